//! Reads a series with the files around it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::group::{Group, Kind, SeriesKey, group};
use super::tree::Tree;
use crate::base::Limits;
use crate::io::archive::source::{SourceFile, in_file};
use crate::io::formats::{Format, Series, read_file};
use crate::io::image::Image;
use crate::{Error, Result};

pub fn read_path(path: &Path, limits: &Limits) -> Result<Image> {
    if path.is_dir() { read_tree(path, limits) } else { read_file(path, limits) }
}

/// Reads the one series in a tree, and keeps all its other files as they are.
fn read_tree(root: &Path, limits: &Limits) -> Result<Image> {
    let tree = Tree::walk_whole(root)?;
    let grouped = group(tree.folders.iter().map(|(_, files)| (files.clone(), true)));
    let groups = Vec::from_iter(grouped.into_iter().flat_map(|own| own.groups));
    for broken in groups.iter().filter(|own| own.kind == Kind::Unreadable { may_be_slice: true }) {
        read_file(&broken.files[0], limits).map_err(|error| in_file(error, &broken.files[0]))?;
    }
    let candidates = groups.iter().filter_map(|own| Some((own, own.series_key()?)));
    let largest =
        candidates.clone().rev().max_by_key(|(own, key)| (own.files.len(), key.series.is_declared));
    let Some((main, key)) = largest else {
        let names = Format::readers().filter_map(|(_, own)| Some(own.series.as_ref()?.name));
        let names = Vec::from_iter(names).join(" and no ");
        return Err(Error::Unsupported(format!("a folder with no {names}, as one volume")));
    };
    let is_rival = |&(own, own_key): &(&Group, &SeriesKey)| match (
        own_key.series.is_declared,
        key.series.is_declared,
    ) {
        (true, true) => own_key.name != key.name,
        (is_declared, main_is_declared) => {
            !std::ptr::eq(own, main)
                && (own.files.len() > 1
                    || is_declared
                    || !main_is_declared && main.files.len() == 1)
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
    let mut image = read_series(root, &main.files, key.series, &strays, limits)?;
    image.notes.differences.extend(tree.passed_over_notes());
    Ok(image)
}

pub fn read_series(
    folder: &Path,
    members: &[PathBuf],
    series: &Series,
    strays: &[PathBuf],
    limits: &Limits,
) -> Result<Image> {
    let load = |paths: &[PathBuf], load: fn(&Path) -> Result<SourceFile>| {
        let named = |path: &PathBuf| {
            Ok(load(path).map_err(|error| in_file(error, path))?.named_within(folder))
        };
        paths.iter().map(named).collect::<Result<Vec<_>>>()
    };
    let files = load(members, SourceFile::load)?;
    let mut contents = (series.read)(files, limits)?;
    contents.files.extend(load(strays, SourceFile::load_as_is)?);
    if let Some(first) = strays.first().and_then(|first| first.file_name()) {
        let more = if strays.len() > 1 {
            format!(" and {} more files", strays.len() - 1)
        } else {
            String::new()
        };
        contents.notes.extras.insert(format!("{}{more}", first.display()));
    }
    let mut image = contents.into_image(limits)?;
    image.original.iter_mut().for_each(|original| original.is_folder = true);
    Ok(image)
}
