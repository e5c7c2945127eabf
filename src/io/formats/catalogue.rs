//! What a format with variables tells the rest of `io`.

use std::path::Path;
use std::sync::Arc;

use crate::geometry::Geometry;
use crate::io::annotations::{Annotations, Attributes, Values, Variable};
use crate::io::archive::run::Run;
use crate::io::tiles::{Budget, Chunked};
use crate::stream::Source;
use crate::{Axis, Result, SampleType};

pub struct Opening<'a> {
    pub path: &'a Path,
    /// After gunzip. A folder has no bytes.
    pub file: Arc<dyn Source>,
    /// Whether `path` has those bytes, and can be opened again.
    pub is_on_disk: bool,
    pub budget: &'a Budget,
}

pub struct Catalogue {
    /// The usual extension of its format.
    pub format: &'static str,
    pub entries: Vec<Entry>,
    /// Each with its path, outer ones first.
    pub groups: Vec<(String, Attributes)>,
    /// Whether the runs of a variable lie in the file itself, which can then be kept around them.
    pub is_restorable: bool,
    /// The size of a folder's files, or of those that a file links to.
    pub folder_bytes: u64,
    /// What it has that cannot be kept, besides variables.
    pub left_out: Vec<String>,
    pub store: Box<dyn Store>,
}

impl Catalogue {
    pub fn new(format: &'static str, entries: Vec<Entry>, store: impl Store + 'static) -> Self {
        let (groups, store) = (Vec::new(), Box::new(store));
        Self {
            format,
            entries,
            groups,
            is_restorable: false,
            folder_bytes: 0,
            left_out: Vec::new(),
            store,
        }
    }
}

pub struct Entry {
    pub variable: Variable,
    /// Another name that it answers to.
    pub alias: Option<String>,
    pub standing: Standing,
    /// The value of samples that were never written, if that is no data.
    pub unwritten: Option<f64>,
}

impl From<Variable> for Entry {
    fn from(variable: Variable) -> Self {
        Self { variable, alias: None, standing: Standing::BySize, unwritten: None }
    }
}

#[derive(Clone, PartialEq)]
pub enum Standing {
    /// It is compressed by itself if it is large, and otherwise goes with one that is.
    BySize,
    /// It is compressed by itself.
    Image,
    /// It is read only if it is named, as it repeats or belongs to another.
    Aside,
    /// It segments the entry of this number, under this name.
    Labels(usize, String),
}

pub enum Stored {
    /// Each with its offset in the source.
    Runs(Arc<dyn Source>, Vec<(usize, Run)>),
    /// Little-endian, in raster order, and of a size that has been checked against the limits.
    Decoded(Vec<u8>),
    /// The same, a chunk at a time.
    Chunks(Box<Chunked>),
}

/// Its methods are given the number of an entry, and its variable.
pub trait Store: Send + Sync {
    /// For a variable with a [stored type](crate::io::annotations::Kind::stored_type) and samples.
    fn samples(&self, number: usize, variable: &Variable, budget: &Budget) -> Result<Stored>;

    /// For any other; `None` if it cannot be kept.
    fn other_values(&self, _: usize, _: &Variable, _: &Budget) -> Result<Option<Values>> {
        Ok(None)
    }

    /// Corrects and completes what the CF conventions have given.
    fn describe(&self, _: usize, _: &mut Described) -> Result<()> {
        Ok(())
    }
}

pub struct Described {
    pub annotations: Annotations,
    pub axes: Vec<Axis>,
    pub geometry: Geometry,
}

impl Described {
    /// Finds the axes again, after coordinates have been added.
    pub fn measure(&mut self) -> Result<()> {
        let kind = self.annotations.variable.kind.stored_type().unwrap_or(SampleType::U8);
        self.annotations.axes(kind, &mut self.geometry).map(|axes| self.axes = axes)
    }
}
