//! Finds the images and series among files and folder trees.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::folder::{read_path, read_series};
use super::group::{Group, Grouped, Kind, common_folder, group};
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

    /// For a series, its folder and all its files.
    pub(crate) fn series_files(&self) -> Option<(&Path, Vec<PathBuf>)> {
        self.series.as_ref().map(|own| (&*own.folder, [&own.members[..], &own.strays].concat()))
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
            let tree = Tree::walk(path);
            for (folder, files) in tree.folders {
                folders.push((folder, true));
                contents.push((files, true));
            }
            unlisted
                .extend(tree.unlisted.into_iter().map(|(path, _)| Input { path, series: None }));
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
        let is_small = |path: &PathBuf| {
            *is_whole && path.metadata().is_ok_and(|own| own.len() <= LARGEST_STRAY)
        };
        let ((mut strays, others), count): ((Vec<_>, Vec<_>), _) =
            (strays.into_iter().partition(is_small), groups.len());
        for (index, Group { kind, mut files, series_number, .. }) in groups.into_iter().enumerate()
        {
            let (Kind::Series(key), 2..) = (kind, files.len()) else {
                self.inputs.push(Input { path: files.remove(0), series: None });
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
            let series = Series {
                folder: home,
                members: files,
                format: key.series,
                strays: std::mem::take(&mut strays),
            };
            self.inputs.push(Input { path, series: Some(series) });
        }
        if *is_whole {
            self.skipped.extend(strays.into_iter().chain(others));
        } else {
            self.inputs.extend(others.into_iter().map(|path| Input { path, series: None }));
        }
    }
}
