//! Walks a folder and all that is below it.

use std::path::{Path, PathBuf};

use crate::base::sort::sort_by;
use crate::io::name;

/// The files of each folder in a tree, and what is neither a file nor a folder that can be listed.
#[derive(Default)]
pub struct Tree {
    pub folders: Vec<(PathBuf, Vec<PathBuf>)>,
    pub unlisted: Vec<(PathBuf, std::io::Error)>,
    /// Links to folders could lead in circles, devices might never end, and .vxw files are output.
    pub passed_over: Vec<PathBuf>,
}

impl Tree {
    pub fn walk(root: &Path) -> Self {
        let (mut tree, mut pending) = (Self::default(), vec![root.to_owned()]);
        while let Some(folder) = pending.pop() {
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
