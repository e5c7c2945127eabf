//! Folders: walking them, and reading a series with the files around it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::group::{Group, Kind, group};
use super::source::{SourceFile, in_file};
use super::{Image, dicom, name, tiff};
use crate::{Error, Result};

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
            paths.sort();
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

/// Reads the one series in a tree, and keeps all its other files as they are.
pub fn read(root: &Path) -> Result<Image> {
    let tree = Tree::walk(root);
    if let Some((path, error)) = tree.unlisted.into_iter().next() {
        return Err(in_file(error.into(), &path));
    }
    let groups: Vec<Group> =
        tree.folders.iter().flat_map(|(_, files)| group(files.clone(), true).0).collect();
    for broken in groups.iter().filter(|own| own.kind == Kind::Unreadable { may_be_slice: true }) {
        super::read(&broken.files[0]).map_err(|error| in_file(error, &broken.files[0]))?;
    }
    let is_dicom = |own: &Group| matches!(own.kind, Kind::Dicom(_));
    let candidates =
        groups.iter().filter(|own| matches!(own.kind, Kind::Dicom(_) | Kind::Slices(..)));
    let Some(main) = candidates.clone().rev().max_by_key(|own| (own.files.len(), is_dicom(own)))
    else {
        return Err(Error::Unsupported(
            "a folder with no DICOM series and no TIFF slices, as one volume".into(),
        ));
    };
    let is_rival = |own: &&Group| match (&own.kind, &main.kind) {
        (Kind::Dicom(own), Kind::Dicom(main)) => own.uid != main.uid,
        _ => {
            !std::ptr::eq(*own, main)
                && (own.files.len() > 1
                    || is_dicom(own)
                    || !is_dicom(main) && main.files.len() == 1)
        }
    };
    if let rivals @ 1.. = candidates.filter(is_rival).count() {
        return Err(Error::Unsupported(format!(
            "a folder of {} series, as one volume",
            rivals + 1
        )));
    }
    let members: HashSet<_> = main.files.iter().collect();
    let strays: Vec<_> = tree
        .folders
        .iter()
        .flat_map(|own| &own.1)
        .filter(|path| !members.contains(path))
        .cloned()
        .collect();
    let mut image = read_series(root, &main.files, is_dicom(main), &strays)?;
    image.notes.differences.extend(tree.passed_over.iter().map(|path| {
        format!(
            "{} is not kept, as it is a .vxw file, a device or a link to a folder",
            path.display()
        )
    }));
    Ok(image)
}

pub fn read_series(
    folder: &Path,
    members: &[PathBuf],
    is_dicom: bool,
    strays: &[PathBuf],
) -> Result<Image> {
    let load = |paths: &[PathBuf], load: fn(&Path) -> Result<SourceFile>| {
        let named = |path: &PathBuf| {
            Ok(load(path).map_err(|error| in_file(error, path))?.named_within(folder))
        };
        paths.iter().map(named).collect::<Result<Vec<_>>>()
    };
    let files = load(members, SourceFile::load)?;
    let mut contents = if is_dicom { dicom::read(files) } else { tiff::read(files) }?;
    contents.files.extend(load(strays, SourceFile::load_as_is)?);
    if let Some(first) = strays.first().and_then(|first| first.file_name()) {
        let more = if strays.len() > 1 {
            format!(" and {} more files", strays.len() - 1)
        } else {
            String::new()
        };
        contents.notes.extras.insert(format!("{}{more}", first.display()));
    }
    let mut image = contents.into_image()?;
    image.original.iter_mut().for_each(|original| original.is_folder = true);
    Ok(image)
}
