//! An open file of variables.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::choice::{Choice, has_samples, listed};
use crate::io::annotations::{Kind, VariableInfo};
use crate::io::archive::body::Scratch;
use crate::io::archive::source::{SourceFile, beginning};
use crate::io::formats::{Catalogue, Format, Opening, Read};
use crate::io::panics::parsing;
use crate::io::tiles::Budget;
use crate::{Error, Result};

pub struct Dataset {
    pub(super) path: PathBuf,
    pub(super) size_on_disk: u64,
    pub(super) was_gzipped: bool,
    pub(super) catalogue: Catalogue,
    /// The numbers of the entries that are compressed when none is named.
    pub large: Vec<usize>,
    pub infos: Vec<VariableInfo>,
}

impl std::fmt::Debug for Dataset {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Dataset").field("path", &self.path).finish_non_exhaustive()
    }
}

// It is only ever read from, so a panic leaves it as it was.
impl std::panic::UnwindSafe for Dataset {}
impl std::panic::RefUnwindSafe for Dataset {}

impl Dataset {
    /// `None` if its format has no variables, or it can be read only once.
    pub fn open(path: &Path, budget: &Budget) -> Result<Option<Arc<Self>>> {
        let reading = match Format::from_folder(path) {
            Some(format) => format.description().reading.as_ref(),
            None if path.is_file() && Format::header_of(path).is_none() => {
                Format::of_content(&beginning(path)?).map(|own| own.1)
            }
            None => None,
        };
        let Some(Read::Variables(open)) = reading.map(|own| &own.read) else { return Ok(None) };
        let file = match path.is_dir() {
            true => SourceFile::new(path, Vec::new()),
            false => SourceFile::held_open(path)?.gunzipped_into(&Scratch::new(&budget.scratch))?,
        };
        Self::of_file(file, *open, budget).map(Some)
    }

    pub fn of_file(
        mut file: SourceFile,
        open: fn(&Opening<'_>) -> Result<Catalogue>,
        budget: &Budget,
    ) -> Result<Arc<Self>> {
        let (bytes, SourceFile { path, was_gzipped, size_on_disk, .. }) = (file.shared(), file);
        let is_on_disk = !was_gzipped && (path.is_file() || path.is_dir());
        let mut catalogue =
            parsing(|| open(&Opening { path: &path, file: bytes, is_on_disk, budget }))?;
        catalogue.entries.iter_mut().for_each(|entry| entry.variable.settle_sign());
        let (large, size_on_disk) =
            (Choice::new(&catalogue.entries).large(), size_on_disk + catalogue.folder_bytes);
        let mut infos =
            Vec::from_iter(catalogue.entries.iter().map(|own| VariableInfo::of(&own.variable)));
        large.iter().for_each(|&number| infos[number].is_large = true);
        Ok(Arc::new(Self { path, size_on_disk, was_gzipped, catalogue, large, infos }))
    }

    /// The numbers of the variable of this name, or else of the large ones. There is at least one.
    pub fn chosen(&self, name: Option<&str>) -> Result<Vec<usize>> {
        let Some(name) = name else {
            let each = self.infos.iter().map(|own| format!("{} ({})", own.name(), own.type_name()));
            let why = || {
                Error::Unsupported(format!(
                    "it has no array of numbers; its variables are {}",
                    listed(each)
                ))
            };
            return Some(self.large.clone()).filter(|large| !large.is_empty()).ok_or_else(why);
        };
        let number = Choice::new(&self.catalogue.entries).named(name)?;
        let variable = &self.catalogue.entries[number].variable;
        let what = match variable.kind {
            _ if has_samples(variable) && !variable.own_dimensions().is_empty() => {
                return Ok(vec![number]);
            }
            Kind::Other(_) | Kind::Characters | Kind::Strings => self.infos[number].type_name(),
            _ if has_samples(variable) => "a single value".into(),
            _ => "empty".into(),
        };
        Err(Error::Unsupported(format!("the variable {} is {what}", variable.name)))
    }

    /// The same where there must be just one.
    pub fn only(&self, name: Option<&str>) -> Result<usize> {
        match *self.chosen(name)? {
            [only] => Ok(only),
            ref several => Err(Error::Unsupported(format!(
                "a file of {} large variables ({}), as one variable",
                several.len(),
                Choice::new(&self.catalogue.entries).listed(several.iter().copied())
            ))),
        }
    }

    pub fn raw_bytes(&self, number: usize) -> u64 {
        self.catalogue.entries[number].variable.raw_bytes()
    }
}
