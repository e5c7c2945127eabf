//! The files of a store. No link in it is followed out of it.

use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use super::json;
use crate::base::Limits;
use crate::base::sort::sort_by;
use crate::format::container::read_range;
use crate::io::archive::source::naming;
use crate::io::name::{natural_order, within};
use crate::stream::{FileSource, Source};
use crate::{Error, Limit, Result};

pub const VERSION_3: &str = "zarr.json";
pub const ARRAY_2: &str = ".zarray";
/// A group or an array has one of these files.
pub const NODE_FILES: [&str; 3] = [VERSION_3, ARRAY_2, ".zgroup"];

/// Whether it is a group or an array.
pub fn is_node(folder: &Path) -> bool {
    NODE_FILES.iter().any(|name| folder.join(name).is_file())
}

/// Its paths are relative, with `/` between folders.
#[derive(Clone)]
pub struct Folder(PathBuf);

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self(path.canonicalize()?))
    }

    pub fn file(&self, path: &str) -> Result<Option<FileSource>> {
        let found = within(&self.0, &self.0.join(path))?;
        found.map(|own| FileSource::open(own).map_err(|error| naming(error, path))).transpose()
    }

    pub fn json(&self, path: &str, limits: &Limits) -> Result<Option<Json>> {
        let Some(file) = self.file(path)? else { return Ok(None) };
        // Parsed, it is many times as large.
        limits.check(Limit::MetadataBytes, file.size().saturating_mul(16))?;
        json::parse(&read_range(&file, 0..file.size())?)
            .map(Some)
            .map_err(|error| error.within(path))
    }

    /// The names of the groups and arrays in a group.
    pub fn members(&self, group: &str) -> Result<Vec<String>> {
        let (home, mut paths) = (self.0.join(group), Vec::new());
        for entry in home.read_dir()? {
            let path = entry?.path();
            if path.is_dir() && is_node(&path) {
                let real = within(&self.0, &path)?.unwrap_or_default();
                if home.canonicalize()?.starts_with(real) {
                    return Err(Error::damaged(format!(
                        "the link {} leads in a circle",
                        path.display()
                    )));
                }
                paths.push(path);
            }
        }
        sort_by(&mut paths, |left, right| natural_order(left, right));
        Ok(paths.iter().filter_map(|own| Some(own.file_name()?.to_str()?.into())).collect())
    }

    /// That of all its files.
    pub fn size(&self) -> Result<u64> {
        let (mut pending, mut total) = (vec![self.0.clone()], 0);
        while let Some(folder) = pending.pop() {
            for entry in folder.read_dir()? {
                let entry = entry?;
                match entry.file_type()?.is_dir() {
                    true => pending.push(entry.path()),
                    false => total += entry.metadata()?.len(),
                }
            }
        }
        Ok(total)
    }
}
