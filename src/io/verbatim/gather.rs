//! Finds and loads the files of a source.

use std::path::{Path, PathBuf};

use super::model::{File, Verbatim};
use crate::io::archive::source::{SourceFile, beginning, in_file};
use crate::io::discover::{Input, Tree};
use crate::io::formats::Format;
use crate::io::name;
use crate::{Axis, Error, Result, SampleType};

impl Verbatim {
    /// Loads a file with any data files that it names, or all that is below a folder.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path.is_dir() {
            return Self::load(path, &files_below(path)?, true);
        }
        let header = Format::header_of(path).unwrap_or_else(|| path.to_owned());
        let reading = Format::of_content(&beginning(&header)?).map(|own| own.1);
        // A header that cannot be read is kept by itself.
        let data = reading.and_then(|own| (own.data_files)(&header).ok()).unwrap_or_default();
        let mut paths = vec![header.clone()];
        paths.extend(data.into_iter().filter(|own| *own != header));
        paths.dedup();
        Self::load(header.parent().unwrap_or(Path::new("")), &paths, false)
    }

    /// Loads the files of an image or a series that a survey found.
    #[doc(hidden)]
    pub fn from_input(input: &Input) -> Result<Self> {
        match input.series_files() {
            Some((folder, files)) => Self::load(folder, &files, true),
            None => Self::from_path(input.path()),
        }
    }

    /// Loads little-endian samples with no header.
    #[doc(hidden)]
    pub fn from_raw(
        path: impl AsRef<Path>,
        shape: &[usize],
        sample_type: SampleType,
    ) -> Result<Self> {
        let path = path.as_ref();
        let loaded = Self::load(path.parent().unwrap_or(Path::new("")), &[path.to_owned()], false)?;
        Ok(Self { raw: Some((shape.into(), sample_type)), ..loaded })
    }

    /// Its [`image`](Self::image) is to have these axes.
    #[must_use]
    #[doc(hidden)]
    pub fn with_axes(self, axes: impl IntoIterator<Item = Axis>) -> Self {
        Self { axes: axes.into_iter().collect(), ..self }
    }

    /// The names of its files, within their folder.
    pub fn file_names(&self) -> Vec<PathBuf> {
        self.files.iter().map(|file| name::to_local_path(&file.name)).collect()
    }

    /// Whether it was made from a folder.
    pub fn is_folder(&self) -> bool {
        self.is_folder
    }

    /// The size of its files.
    #[doc(hidden)]
    pub fn source_bytes(&self) -> u64 {
        self.files.iter().map(|file| file.bytes.len() as u64).sum()
    }

    fn load(folder: &Path, paths: &[PathBuf], is_folder: bool) -> Result<Self> {
        let load = |(number, path): (usize, &PathBuf)| {
            let name = name::of_path(path.strip_prefix(folder).unwrap_or(path));
            let outside = |_| {
                Error::Unsupported(format!(
                    "restoring {}, which lies outside the folder of its header",
                    path.display()
                ))
            };
            name::to_inner_path(&name).map_err(outside)?;
            let loaded = if number == 0 {
                SourceFile::load_as_is(path)
            } else {
                SourceFile::load_companion(path)
            };
            Ok(File { name, bytes: loaded.map_err(|error| in_file(error, path))?.bytes })
        };
        let files = paths.iter().enumerate().map(load).collect::<Result<Vec<_>>>()?;
        if files.is_empty() {
            return Err(Error::Unsupported("a folder with no files".into()));
        }
        Ok(Self { is_folder, files, raw: None, axes: Vec::new() })
    }
}

fn files_below(folder: &Path) -> Result<Vec<PathBuf>> {
    let Tree { folders, unlisted, passed_over, .. } = Tree::walk(folder);
    if let Some((path, error)) = unlisted.into_iter().next() {
        return Err(in_file(error.into(), &path));
    }
    if let Some(path) = passed_over.iter().find(|path| !path.is_file()) {
        return Err(Error::Unsupported(format!(
            "keeping {}, which is a device or a link to a folder",
            path.display()
        )));
    }
    Ok(folders.into_iter().flat_map(|own| own.1).chain(passed_over).collect())
}
