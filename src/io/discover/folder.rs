//! Reads a series with the files around it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::file::read_file;
use super::group::{Group, Kind, SeriesKey, group};
use super::tree::Tree;
use crate::io::archive::plain::is_large;
use crate::io::archive::source::{SourceFile, in_file};
use crate::io::formats::{Format, Series, foreign};
use crate::io::image::{Contents, Image, LargeImage};
use crate::io::panics::parsing;
use crate::io::tiles::Budget;
use crate::{Error, Result};

/// The files of one volume.
#[derive(Clone, Debug)]
pub struct SeriesFiles {
    pub folder: PathBuf,
    pub members: Vec<PathBuf>,
    pub format: &'static Series,
    /// The size of their samples, if they can be located.
    pub raw_bytes: u64,
    /// They are kept as they are.
    pub strays: Vec<PathBuf>,
    /// What else will be missing from the folder.
    pub differences: Vec<String>,
}

/// The one series in a tree, with all its other files.
pub fn find_series(root: &Path, budget: &Budget) -> Result<SeriesFiles> {
    let tree = Tree::walk_whole(root)?;
    let grouped = group(tree.folders.iter().map(|(_, files)| (files.clone(), true)));
    let groups = Vec::from_iter(grouped.into_iter().flat_map(|own| own.groups));
    for broken in groups.iter().filter(|own| own.kind == Kind::Unreadable { may_be_slice: true }) {
        read_file(&broken.files[0], None, budget)
            .map_err(|error| in_file(error, &broken.files[0]))?;
    }
    let candidates = groups.iter().filter_map(|own| Some((own, own.series_key()?)));
    let largest =
        candidates.clone().rev().max_by_key(|(own, key)| (own.files.len(), key.series.is_declared));
    let Some((main, key)) = largest else {
        foreign::recognise(root, &[]).map_or(Ok(()), Err)?;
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
    let (folder, members, differences) =
        (root.to_owned(), main.files.clone(), tree.passed_over_notes().collect());
    Ok(SeriesFiles {
        folder,
        members,
        format: key.series,
        raw_bytes: main.raw_bytes,
        strays,
        differences,
    })
}

impl SeriesFiles {
    pub fn read(&self, budget: &Budget) -> Result<Image> {
        let files = self.open(&self.members, SourceFile::load)?;
        let mut contents = parsing(|| (self.format.read)(files, &budget.limits))?;
        self.add_strays(&mut contents, SourceFile::load_as_is)?;
        let mut image = contents.into_image(&budget.limits)?;
        image.original.iter_mut().for_each(|original| original.is_folder = true);
        Ok(image)
    }

    /// `None` if it is small, or cannot be read in parts.
    pub fn locate(&self, budget: &Budget) -> Result<Option<LargeImage>> {
        let Some(locate) = self.format.locate.filter(|_| is_large(self.raw_bytes, budget.memory))
        else {
            return Ok(None);
        };
        let files = self.open(&self.members, SourceFile::closed)?;
        let mut contents = parsing(|| locate(files, budget))?;
        self.add_strays(&mut contents, SourceFile::closed)?;
        let mut image = contents.into_large_within(budget)?;
        let original = image.as_mut().and_then(|image| image.outline.original.as_mut());
        original.into_iter().for_each(|original| original.is_folder = true);
        Ok(image)
    }

    fn open(
        &self,
        paths: &[PathBuf],
        open: fn(&Path) -> Result<SourceFile>,
    ) -> Result<Vec<SourceFile>> {
        let named = |path: &PathBuf| {
            Ok(open(path).map_err(|error| in_file(error, path))?.named_within(&self.folder))
        };
        paths.iter().map(named).collect()
    }

    fn add_strays(
        &self,
        contents: &mut Contents,
        open: fn(&Path) -> Result<SourceFile>,
    ) -> Result<()> {
        contents.files.extend(self.open(&self.strays, open)?);
        contents.notes.differences.extend(self.differences.iter().cloned());
        if let Some(first) = self.strays.first().and_then(|first| first.file_name()) {
            let more = match self.strays.len() - 1 {
                0 => String::new(),
                count => format!(" and {count} more files"),
            };
            contents.notes.extras.insert(format!("{}{more}", first.display()));
        }
        Ok(())
    }
}
