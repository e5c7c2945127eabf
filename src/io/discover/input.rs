//! One image, wherever it lies: in a file, in a series of them, or among the variables of one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file::{locate_file, no_variables, read_file};
use super::folder::{SeriesFiles, find_series};
use crate::Result;
use crate::io::annotations::VariableInfo;
use crate::io::archive::plain::is_large;
use crate::io::image::{Image, LargeImage};
use crate::io::tiles::Budget;
use crate::io::variables::Dataset;

/// One image, series or variable.
#[derive(Clone, Debug)]
pub struct Input {
    path: PathBuf,
    /// Whether a single file keeps its name.
    keeps_name: bool,
    found: Found,
}

#[derive(Clone, Debug)]
enum Found {
    /// It has not been looked into.
    Path,
    File,
    Series(SeriesFiles),
    Variable {
        dataset: Arc<Dataset>,
        number: usize,
        is_named: bool,
    },
}

impl Input {
    /// Whatever [`read`](crate::io::read) would find at `path`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), keeps_name: false, found: Found::Path }
    }

    pub(super) fn among_others(path: PathBuf) -> Self {
        Self { path, keeps_name: true, found: Found::Path }
    }

    pub(super) fn of_series(path: PathBuf, files: SeriesFiles) -> Self {
        Self { path, keeps_name: true, found: Found::Series(files) }
    }

    /// The file, or the folder of a series. Where a folder holds more than the one series, a name
    /// such as `series-3` is added to it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether this is several files that make one volume.
    pub fn is_series(&self) -> bool {
        matches!(self.found, Found::Series(_))
    }

    /// The variable that it is, if [`FileReader::inputs`](crate::io::FileReader::inputs) found it to be one.
    pub fn variable(&self) -> Option<&VariableInfo> {
        let Found::Variable { dataset, number, .. } = &self.found else { return None };
        Some(&dataset.infos[*number])
    }

    /// Reads it, as [`read`](crate::io::read) does. A single file from a survey also keeps its name, under
    /// which [`save`](crate::io::save) restores it into a folder.
    pub fn read(&self) -> Result<Image> {
        self.read_within(None, &Budget::default())
    }

    /// For a series, its folder and all its files.
    pub(crate) fn series_files(&self) -> Option<(&Path, Vec<PathBuf>)> {
        let Found::Series(own) = &self.found else { return None };
        Some((&own.folder, [&own.members[..], &own.strays].concat()))
    }

    /// Looks into its path. There is at least one, and with `wants_one` no more.
    pub(crate) fn resolve(
        &self,
        variable: Option<&str>,
        wants_one: bool,
        budget: &Budget,
    ) -> Result<Vec<Self>> {
        let with = |found| Self { path: self.path.clone(), keeps_name: self.keeps_name, found };
        let dataset = if matches!(self.found, Found::Path) {
            Dataset::open(&self.path, budget)?
        } else {
            None
        };
        if let Some(dataset) = dataset {
            let numbers =
                if wants_one { vec![dataset.only(variable)?] } else { dataset.chosen(variable)? };
            let found = |number| Found::Variable {
                dataset: dataset.clone(),
                number,
                is_named: variable.is_some(),
            };
            return Ok(numbers.into_iter().map(found).map(with).collect());
        }
        Ok(vec![match self.found {
            Found::Path | Found::Series(_)
                if variable.is_some() && (self.is_series() || self.path.is_dir()) =>
            {
                return Err(no_variables());
            }
            Found::Path if self.path.is_dir() => {
                with(Found::Series(find_series(&self.path, budget)?))
            }
            Found::Path => with(Found::File),
            _ => self.clone(),
        }])
    }

    pub(crate) fn read_within(&self, variable: Option<&str>, budget: &Budget) -> Result<Image> {
        let mut image = match &self.found {
            Found::Path => {
                return self.resolve(variable, true, budget)?[0].read_within(variable, budget);
            }
            Found::File => read_file(&self.path, variable, budget)?,
            Found::Series(files) => files.read(budget)?,
            Found::Variable { dataset, number, is_named } => {
                dataset.image(*number, *is_named, budget)?.0.load()?
            }
        };
        if self.keeps_name {
            image.name_files();
        }
        Ok(image)
    }

    /// `None` if it is small, or cannot be read in parts.
    pub(crate) fn open_large(
        &self,
        variable: Option<&str>,
        budget: &Budget,
    ) -> Result<Option<LargeImage>> {
        let mut image = match &self.found {
            // Whatever is wrong with it, loading it will say.
            Found::Path => match self.resolve(variable, true, budget) {
                Ok(resolved) => return resolved[0].open_large(variable, budget),
                Err(_) => None,
            },
            Found::File if variable.is_some() => None,
            Found::File => locate_file(&self.path, budget)?,
            Found::Series(files) => files.locate(budget)?,
            Found::Variable { dataset, number, .. }
                if !is_large(dataset.raw_bytes(*number), budget.memory) =>
            {
                None
            }
            Found::Variable { dataset, number, is_named } => {
                let (image, can_stream) = dataset.image(*number, *is_named, budget)?;
                can_stream.then_some(image)
            }
        };
        image.iter_mut().filter(|_| self.keeps_name).for_each(|image| image.outline.name_files());
        Ok(image)
    }
}
