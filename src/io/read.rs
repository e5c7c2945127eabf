//! Reads files and folders.

use std::path::Path;

use super::archive::plain::is_large;
use super::formats::{Format, raw};
use super::tiles::Budget;
use super::variables::Dataset;
use super::{Image, Input, LargeImage, VariableInfo};
use crate::base::Limits;
use crate::stream::{FileSource, Source};
use crate::{Limit, Result, SampleType};

/// Reads a file, recognised by its content, or a folder that holds one series of DICOM files or
/// TIFF slices. Files may be gzipped. A [`Survey`](super::Survey) takes apart folders that hold more.
///
/// Of a file with variables it reads the only large one; [`FileReader::variable`] names another.
pub fn read(path: impl AsRef<Path>) -> Result<Image> {
    FileReader::new().read(path)
}

/// Reads little-endian samples with no header. `shape` is slowest axis first.
pub fn read_raw(path: impl AsRef<Path>, shape: &[usize], sample_type: SampleType) -> Result<Image> {
    FileReader::new().read_raw(path, shape, sample_type)
}

/// Reads files with settings of its own.
///
/// ```
/// use voxwave::io::FileReader;
/// use voxwave::{Error, Limit};
///
/// let wary = FileReader::new().limit(Limit::Side, 100);
/// assert!(matches!(wary.read("data/S0_10slices.nii.gz"), Err(Error::LimitExceeded { .. })));
/// ```
#[derive(Clone, Debug, Default)]
pub struct FileReader {
    limits: Limits,
    threads: usize,
    variable: Option<String>,
}

impl FileReader {
    /// A reader with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives one limit a value for this and its clones, in place of the process's.
    #[must_use]
    pub fn limit(mut self, limit: Limit, value: u64) -> Self {
        self.limits.set(limit, value);
        self
    }

    /// The most CPU threads that decode chunks. The default, 0, means one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Which variable is read from netCDF, HDF5, Zarr, FITS and `.npz` files, such as `/group/name`. It
    /// comes with its coordinates, but without the file's other small variables or labels.
    #[must_use]
    pub fn variable(mut self, name: impl Into<String>) -> Self {
        self.variable = Some(name.into());
        self
    }

    fn budget(&self) -> Budget {
        Budget { threads: self.threads, ..Budget::within(&self.limits) }
    }

    /// Those of a file; `None` if its format has one image and no variables.
    pub fn variables(&self, path: impl AsRef<Path>) -> Result<Option<Vec<VariableInfo>>> {
        Ok(Dataset::open(path.as_ref(), &self.budget())?.map(|dataset| dataset.infos.clone()))
    }

    /// Looks into an input, which then need not be done again for each use. A file with variables gives the
    /// one that is named, or else each large one. A gzipped one is unpacked into the folder `scratch`.
    pub fn inputs(&self, input: &Input, scratch: &Path) -> Result<Vec<Input>> {
        input.resolve(
            self.variable.as_deref(),
            false,
            &Budget { scratch: scratch.into(), ..self.budget() },
        )
    }

    /// As [`read`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Image> {
        self.read_input(&Input::new(path.as_ref()))
    }

    /// As [`read_raw`].
    pub fn read_raw(
        &self,
        path: impl AsRef<Path>,
        shape: &[usize],
        sample_type: SampleType,
    ) -> Result<Image> {
        raw::read(path.as_ref(), shape, sample_type, &self.limits)
    }

    /// As [`Input::read`].
    pub fn read_input(&self, input: &Input) -> Result<Image> {
        input.read_within(self.variable.as_deref(), &self.budget())
    }

    /// As [`LargeImage::open`].
    pub fn open_large(
        &self,
        path: impl AsRef<Path>,
        memory: u64,
        scratch: &Path,
    ) -> Result<Option<LargeImage>> {
        self.open_large_input(&Input::new(path.as_ref()), memory, scratch)
    }

    /// The same for an input.
    pub fn open_large_input(
        &self,
        input: &Input,
        memory: u64,
        scratch: &Path,
    ) -> Result<Option<LargeImage>> {
        input.open_large(
            self.variable.as_deref(),
            &Budget { memory, scratch: scratch.into(), ..self.budget() },
        )
    }

    /// As [`LargeImage::open_raw`].
    pub fn open_large_raw(
        &self,
        path: impl AsRef<Path>,
        shape: &[usize],
        sample_type: SampleType,
        memory: u64,
    ) -> Result<Option<LargeImage>> {
        let (path, layout) = (path.as_ref(), raw::layout(shape, sample_type, &self.limits)?);
        if !is_large(layout.raw_bytes(), memory) || !path.is_file() {
            return Ok(None);
        }
        let file = FileSource::open(path)?;
        raw::check_size(&layout, file.size())?;
        let mut outline = Image::outline(layout)?.read_from(path, file.size());
        outline.format = Some(Format::Raw.extension().into());
        Ok(Some(LargeImage::new(outline, Box::new(file))))
    }
}

impl LargeImage {
    /// Opens a file or a DICOM series whose samples are too many to load within `memory`.
    ///
    /// It returns `None` for a smaller one, and for one whose samples cannot be read in parts, such as
    /// a Fortran-order array. [`read`] takes those. Whatever is compressed as one stream, and a compressed,
    /// tiled or planar TIFF, is unpacked into an unnamed file in the folder `scratch`; such a TIFF comes
    /// back with one plain strip to a page.
    pub fn open(path: impl AsRef<Path>, memory: u64, scratch: &Path) -> Result<Option<Self>> {
        FileReader::new().open_large(path, memory, scratch)
    }

    /// Opens little-endian samples with no header, or returns `None` if they fit within `memory`.
    pub fn open_raw(
        path: impl AsRef<Path>,
        shape: &[usize],
        sample_type: SampleType,
        memory: u64,
    ) -> Result<Option<Self>> {
        FileReader::new().open_large_raw(path, shape, sample_type, memory)
    }
}
