//! Follows links, virtual datasets and external storage, but never out of the first file's folder.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rust_hdf5::{DatasetAccess, H5Dataset, H5File, H5Group, LinkClass};

use super::types::explain;
use crate::io::annotations::joined;
use crate::io::name::{folder_of, within};
use crate::{Error, Result};

/// As many as HDF5 follows.
const MOST_HOPS: usize = 16;

pub struct File {
    pub handle: H5File,
    /// Where its bytes are.
    pub path: PathBuf,
    /// What the names in it are relative to.
    folder: PathBuf,
}

impl File {
    pub fn group(&self, path: &str) -> Result<H5Group> {
        let root = self.handle.root_group();
        if path.is_empty() { Ok(root) } else { root.group(path).map_err(explain) }
    }
}

/// An object that hard links alone lead to.
#[derive(Clone)]
pub struct Place {
    pub file: Arc<File>,
    pub path: String,
}

pub struct Links {
    /// Canonical.
    folder: PathBuf,
    files: HashMap<PathBuf, Arc<File>>,
    /// The size of each file that has been reached.
    sizes: HashMap<PathBuf, u64>,
}

impl Links {
    /// `bytes` is the file with the contents of `path`. Also returns its root.
    pub fn open(path: &Path, bytes: &Path) -> Result<(Self, Place)> {
        let folder = folder_of(path).canonicalize()?;
        let mut links =
            Self { folder: folder.clone(), files: HashMap::new(), sizes: HashMap::new() };
        let file = links.file(bytes.canonicalize()?, folder)?;
        Ok((links, Place { file, path: String::new() }))
    }

    /// Of all files that have been reached.
    pub fn stored_bytes(&self) -> u64 {
        self.sizes.values().sum()
    }

    fn file(&mut self, path: PathBuf, folder: PathBuf) -> Result<Arc<File>> {
        if let Some(file) = self.files.get(&path) {
            return Ok(file.clone());
        }
        let handle = H5File::options().no_locking().open(&path).map_err(explain)?;
        self.sizes.insert(path.clone(), path.metadata()?.len());
        Ok(self
            .files
            .entry(path.clone())
            .or_insert(Arc::new(File { handle, path, folder }))
            .clone())
    }

    /// The canonical path of a file that `from` names.
    fn find(&self, from: &File, name: &str) -> Result<PathBuf> {
        let mut path = from.folder.join(name);
        // HDF5 then looks beside the file, which has been moved.
        if let Some(base) =
            path.file_name().filter(|_| Path::new(name).is_absolute() && !path.exists())
        {
            path = from.folder.join(base);
        }
        let found = within(&self.folder, &path).map_err(|_| {
            Error::Unsupported(format!("a link to {name}, which lies outside the file's folder"))
        })?;
        found
            .filter(|own| own.is_file())
            .ok_or_else(|| Error::Unsupported(format!("a link to {name}, which is missing")))
    }

    fn other_file(&mut self, from: &File, name: &str) -> Result<Arc<File>> {
        let path = self.find(from, name)?;
        self.file(path.clone(), folder_of(&path).into())
    }

    /// Where `path` leads from the group `start`.
    pub fn follow(&mut self, start: &Place, path: &str) -> Result<Place> {
        self.follow_within(start.clone(), path, &mut 0)
    }

    fn follow_within(&mut self, mut place: Place, path: &str, hops: &mut usize) -> Result<Place> {
        if path.starts_with('/') {
            place.path.clear();
        }
        for name in path.split('/').filter(|name| !matches!(*name, "" | ".")) {
            let class = place
                .file
                .group(&place.path)
                .and_then(|group| group.link_class(name).map_err(explain));
            let class = class
                .map_err(|_| Error::Unsupported(format!("a link to {path}, which is missing")))?;
            *hops += usize::from(class != LinkClass::Hard);
            place = match class {
                LinkClass::Hard => Place { path: joined(&place.path, name), ..place },
                LinkClass::Soft { path } if *hops <= MOST_HOPS => {
                    self.follow_within(place, &path, hops)?
                }
                LinkClass::External { file, path } if *hops <= MOST_HOPS => {
                    let file = self.other_file(&place.file, &file)?;
                    self.follow_within(Place { file, path: String::new() }, &path, hops)?
                }
                _ => {
                    return Err(Error::Unsupported(
                        "a link that leads in a circle, or is of an unknown kind".into(),
                    ));
                }
            };
        }
        Ok(place)
    }

    /// Opens a dataset whose samples all lie within the folder.
    pub fn dataset(&mut self, place: &Place) -> Result<H5Dataset> {
        let dataset = open(place)?;
        for segment in dataset.external_files().map_err(explain)? {
            let path = self.find(&place.file, &segment.name)?;
            self.sizes.insert(path.clone(), path.metadata()?.len());
        }
        for mapping in dataset.virtual_mappings().map_err(explain)? {
            let (name, path) = (&mapping.source_file_name, &mapping.source_dset_name);
            if name.contains('%') || path.contains('%') {
                return Err(Error::Unsupported(
                    "a virtual dataset whose sources are named by a pattern".into(),
                ));
            }
            let file =
                if name == "." { place.file.clone() } else { self.other_file(&place.file, name)? };
            let source = open(&self.follow(&Place { file, path: String::new() }, path)?)?;
            if !(source.external_files().map_err(explain)?.is_empty()
                && source.virtual_mappings().map_err(explain)?.is_empty())
            {
                return Err(Error::Unsupported(
                    "a virtual dataset whose sources lie in yet other files".into(),
                ));
            }
        }
        Ok(dataset)
    }
}

fn open(Place { file, path }: &Place) -> Result<H5Dataset> {
    let folder = file.folder.to_string_lossy();
    file.handle
        .dataset_with(path, DatasetAccess::new().efile_prefix(&*folder).virtual_prefix(&*folder))
        .map_err(explain)
}
