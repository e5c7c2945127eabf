//! Walks a folder and all that is below it.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::base::sort::sort_by;
use crate::io::archive::source::in_file;
use crate::io::name;

/// The files of each folder in a tree, and what is neither a file nor a folder that can be listed.
#[derive(Default)]
pub struct Tree {
    pub folders: Vec<(PathBuf, Vec<PathBuf>)>,
    /// The folders that are one file to their users.
    pub whole: Vec<PathBuf>,
    pub unlisted: Vec<(PathBuf, std::io::Error)>,
    /// Links to folders could lead in circles, devices might never end, and .vxw files are output.
    pub passed_over: Vec<PathBuf>,
}

impl Tree {
    /// Fails if a folder cannot be listed.
    pub fn walk_whole(root: &Path) -> Result<Self> {
        let mut tree = Self::walk(root);
        let first = std::mem::take(&mut tree.unlisted).into_iter().next();
        first.map_or(Ok(tree), |(path, error)| Err(in_file(error.into(), &path)))
    }

    pub fn passed_over_notes(&self) -> impl Iterator<Item = String> {
        self.passed_over.iter().map(|path| {
            format!(
                "{} is not kept, as it is a .vxw file, a device or a link to a folder",
                path.display()
            )
        })
    }

    pub fn walk(root: &Path) -> Self {
        Self::walk_outside(root, &|_| false)
    }

    pub fn walk_outside(root: &Path, is_whole: &dyn Fn(&Path) -> bool) -> Self {
        let (mut tree, mut pending) = (Self::default(), vec![root.to_owned()]);
        while let Some(folder) = pending.pop() {
            if is_whole(&folder) {
                tree.whole.push(folder);
                continue;
            }
            let listed = folder
                .read_dir()
                .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
            let mut paths: Vec<PathBuf> = match listed {
                Ok(paths) => paths,
                Err(error) => {
                    tree.unlisted.push((folder, error));
                    continue;
                }
            };
            sort_by(&mut paths, Ord::cmp);
            let (files, others): (Vec<_>, Vec<_>) = paths
                .into_iter()
                .partition(|path| path.is_file() && !name::has_extension(path, "vxw"));
            let (folders, others): (Vec<_>, Vec<_>) =
                others.into_iter().partition(|path| path.is_dir() && !path.is_symlink());
            pending.extend(folders.into_iter().rev());
            tree.passed_over.extend(others);
            tree.folders.push((folder, files));
        }
        tree
    }
}
