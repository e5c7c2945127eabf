//! Finds the images and series among files and folder trees.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::folder::{read_path, read_series};
use super::group::{Group, Kind, group};
use super::tree::Tree;
use crate::Result;
use crate::base::Limits;
use crate::base::sort::sort_by;
use crate::io::formats;
use crate::io::image::Image;

/// A larger file is unlikely to belong with the series beside it.
const LARGEST_STRAY: u64 = 1 << 26;

/// What a search of files and folders found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Survey {
    /// The images and series. Those that are damaged are among them, and fail when they are read.
    pub inputs: Vec<Input>,
    /// What lies in the folders, but is no image and is not kept with a series.
    pub skipped: Vec<PathBuf>,
}

/// One image or series.
#[derive(Debug)]
pub struct Input {
    path: PathBuf,
    series: Option<Series>,
}

#[derive(Debug)]
struct Series {
    folder: PathBuf,
    members: Vec<PathBuf>,
    format: &'static formats::Series,
    strays: Vec<PathBuf>,
}

impl Input {
    /// The file, or the folder of a series. Where a folder holds more than the one series, a name
    /// such as `series-3` is added to it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether this is several files that make one volume.
    pub fn is_series(&self) -> bool {
        self.series.is_some()
    }

    /// Reads it, as [`read`](crate::io::read) does. A single file also keeps its name, under which
    /// [`save`](crate::io::save) restores it into a folder.
    pub fn read(&self) -> Result<Image> {
        self.read_within(&Limits::default())
    }

    pub(crate) fn read_within(&self, limits: &Limits) -> Result<Image> {
        match &self.series {
            Some(series) => {
                read_series(&series.folder, &series.members, series.format, &series.strays, limits)
            }
            None => read_path(&self.path, limits).map(Image::with_file_names),
        }
    }
}

impl Survey {
    /// Searches each folder with all that is below it. Named files that belong to one DICOM series
    /// make one input.
    pub fn new(paths: &[impl AsRef<Path>]) -> Self {
        let (mut survey, mut named) = (Self::default(), BTreeMap::<_, Vec<_>>::new());
        for path in paths.iter().map(AsRef::as_ref) {
            if !path.is_dir() {
                let siblings = named.entry(path.parent().unwrap_or(path)).or_default();
                siblings.push(path.to_owned());
                continue;
            }
            let tree = Tree::walk(path);
            for (folder, files) in tree.folders {
                let (groups, strays) = group(files, true);
                let is_small =
                    |path: &PathBuf| path.metadata().is_ok_and(|own| own.len() <= LARGEST_STRAY);
                let (small, large): (Vec<_>, Vec<_>) = strays.into_iter().partition(is_small);
                let left = survey.add(&folder, groups, small, true);
                survey.skipped.extend(left.into_iter().chain(large));
            }
            survey
                .inputs
                .extend(tree.unlisted.into_iter().map(|(path, _)| Input { path, series: None }));
            survey.skipped.extend(tree.passed_over);
        }
        for (folder, mut files) in named {
            sort_by(&mut files, Ord::cmp);
            files.dedup();
            let (groups, unknown) = group(files, false);
            survey.add(folder, groups, Vec::new(), false);
            survey.inputs.extend(unknown.into_iter().map(|path| Input { path, series: None }));
        }
        survey
    }

    /// The first series takes the strays; they are returned if there is none.
    fn add(
        &mut self,
        folder: &Path,
        groups: Vec<Group>,
        mut strays: Vec<PathBuf>,
        is_whole: bool,
    ) -> Vec<PathBuf> {
        let fills_folder = is_whole && groups.len() == 1;
        for (index, Group { kind, mut files, series_number, .. }) in groups.into_iter().enumerate()
        {
            let (Kind::Series(key), 2..) = (kind, files.len()) else {
                self.inputs.push(Input { path: files.remove(0), series: None });
                continue;
            };
            let number = series_number.unwrap_or(index as i64 + 1);
            let path = if fills_folder {
                folder.to_owned()
            } else {
                folder.join(format!("series-{number}"))
            };
            let series = Series {
                folder: folder.to_owned(),
                members: files,
                format: key.series,
                strays: std::mem::take(&mut strays),
            };
            self.inputs.push(Input { path, series: Some(series) });
        }
        strays
    }
}
