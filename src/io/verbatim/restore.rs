//! Writes the files back.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::model::{File, Verbatim};
use crate::io::archive::source::{GZIP_MAGIC, start_of};
use crate::io::formats::{Format, Writing, ZARR_NODE_FILES};
use crate::io::name;
use crate::io::output::{OutputFile, Staging};
use crate::io::save::{is_folder, stage_store};
use crate::{Error, Result};

impl Verbatim {
    /// Writes its files as [`save`](crate::io::save) would restore them: into the folder `path`, or the
    /// first as `path` and any others beside it. A `path` that names another format is an error.
    pub fn restore(&self, path: impl AsRef<Path>, replace: bool) -> Result<()> {
        let why =
            || Error::InvalidSetting(format!("{} names another format", path.as_ref().display()));
        self.restore_if_suited(&path, replace)?.then_some(()).ok_or_else(why)
    }

    /// The same, but it returns false for such a path.
    #[doc(hidden)]
    pub fn restore_if_suited(&self, path: impl AsRef<Path>, replace: bool) -> Result<bool> {
        let (path, mut names) = (path.as_ref(), self.file_names());
        let named = Format::from_path(path).ok();
        let is_store =
            self.is_folder && ZARR_NODE_FILES.iter().any(|own| names.contains(&own.into()));
        let staging = match &*self.files {
            _ if is_store && matches!(named, None | Some(Format::Zarr)) => {
                stage_store(Format::Zarr, path, replace)?
            }
            _ if named == Some(Format::Zarr) => return Ok(false),
            _ if is_folder(path) || self.is_folder && named.is_none() => {
                Staging::new(path, replace)?
            }
            _ if self.is_folder || !self.suits(path, named) => return Ok(false),
            [File { bytes, .. }] => {
                let mut file = OutputFile::create(path, replace)?;
                file.write_all(bytes)?;
                return file.commit().map(|()| true);
            }
            _ => {
                names[0] = path.file_name().unwrap_or_default().into();
                if let Some(Writing::Detached(pair)) = named.map(|own| &own.description().writing)
                    && !pair.header_names_data
                {
                    names = <[PathBuf; 2]>::from((pair.names)(&names[0])).into();
                }
                Staging::new(name::folder_of(path), replace)?
            }
        };
        for (name, file) in names.iter().zip(&self.files) {
            staging.add(name, |out| Ok(out.write_all(&file.bytes)?))?;
        }
        staging.commit().map(|()| true)
    }

    /// Whether its first file would be what its new name says.
    fn suits(&self, path: &Path, named: Option<Format>) -> bool {
        let (first, Some(named)) = (&self.files[0], named) else { return true };
        let own_name = PathBuf::from(name::to_os(&first.name));
        let is_zipped = |path: &Path| name::has_extension(path, "gz");
        let by_content = match self.raw {
            Some(_) => Some(Format::Raw),
            None => Format::of_content(&start_of(&first.bytes)).map(|own| own.0),
        };
        let by_name = Format::from_path(&own_name).ok();
        let is_same_kind = |own: Format| own.description().name == named.description().name;
        // Several formats may share a reader, and then only the name tells them apart.
        let is_known = by_content.is_some_and(is_same_kind) && !by_name.is_some_and(is_same_kind);
        by_name == Some(named) && is_zipped(path) == is_zipped(&own_name)
            || is_known && is_zipped(path) == first.bytes.starts_with(GZIP_MAGIC)
    }
}
