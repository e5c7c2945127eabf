//! Finds the images and series among files and folder trees.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::folder::SeriesFiles;
use super::group::{Group, Grouped, Kind, can_be_stray, common_folder, group};
use super::input::Input;
use super::tree::Tree;
use crate::base::sort::sort_by;
use crate::io::formats::Format;

/// What a search of files and folders found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Survey {
    /// The images and series. Those that are damaged are among them, and fail when they are read.
    pub inputs: Vec<Input>,
    /// What lies in the folders, but is no image and is not kept with a series.
    pub skipped: Vec<PathBuf>,
}

/// A folder, and whether all its files are to be taken.
type Folder = (PathBuf, bool);

impl Survey {
    /// Searches each folder with all that is below it. The files of one DICOM series make one input,
    /// in whichever of the folders they lie.
    pub fn new(paths: &[impl AsRef<Path>]) -> Self {
        let (mut survey, mut named) = (Self::default(), BTreeMap::<_, Vec<_>>::new());
        let (mut folders, mut contents, mut unlisted) =
            (Vec::<Folder>::new(), Vec::new(), Vec::new());
        for path in paths.iter().map(AsRef::as_ref) {
            if !path.is_dir() {
                named.entry(path.parent().unwrap_or(path)).or_default().push(path.to_owned());
                continue;
            }
            let tree = Tree::walk_outside(path, &|folder| Format::from_folder(folder).is_some());
            for (folder, files) in tree.folders {
                folders.push((folder, true));
                contents.push((files, true));
            }
            let others = tree.whole.into_iter().chain(tree.unlisted.into_iter().map(|own| own.0));
            unlisted.extend(others.map(Input::among_others));
            survey.skipped.extend(tree.passed_over);
        }
        for (folder, mut files) in named {
            sort_by(&mut files, Ord::cmp);
            files.dedup();
            folders.push((folder.to_owned(), false));
            contents.push((files, false));
        }
        let grouped = group(contents.into_iter());
        let firsts = Vec::from_iter(
            grouped.iter().flat_map(|own| &own.groups).map(|own| own.files[0].clone()),
        );
        for (folder, grouped) in folders.iter().zip(grouped) {
            survey.add(folder, grouped, &firsts);
        }
        survey.inputs.extend(unlisted);
        survey
    }

    /// `firsts` has the first file of every group in any folder.
    fn add(
        &mut self,
        (folder, is_whole): &Folder,
        Grouped { groups, strays }: Grouped,
        firsts: &[PathBuf],
    ) {
        let is_small = |path: &PathBuf| *is_whole && can_be_stray(path);
        let ((mut strays, others), count): ((Vec<_>, Vec<_>), _) =
            (strays.into_iter().partition(is_small), groups.len());
        for (index, Group { kind, mut files, series_number, raw_bytes, .. }) in
            groups.into_iter().enumerate()
        {
            let (Kind::Series(key), 2..) = (kind, files.len()) else {
                self.inputs.push(Input::among_others(files.remove(0)));
                continue;
            };
            let is_spread = files.iter().any(|file| file.parent() != files[0].parent());
            let home = common_folder(&files).filter(|_| is_spread).unwrap_or(folder).to_owned();
            let count = if is_spread {
                firsts.iter().filter(|own| own.starts_with(&home)).count()
            } else {
                count
            };
            let fills_home = *is_whole && count == 1 && home != Path::new("");
            let path = if fills_home {
                home.clone()
            } else {
                home.join(format!("series-{}", series_number.unwrap_or(index as i64 + 1)))
            };
            // The first series takes the strays.
            let series = SeriesFiles {
                folder: home,
                members: files,
                format: key.series,
                raw_bytes,
                differences: Vec::new(),
                strays: std::mem::take(&mut strays),
            };
            self.inputs.push(Input::of_series(path, series));
        }
        if *is_whole {
            self.skipped.extend(strays.into_iter().chain(others));
        } else {
            self.inputs.extend(others.into_iter().map(Input::among_others));
        }
    }
}
