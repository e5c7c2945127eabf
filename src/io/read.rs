//! Reads files and folders.

use std::path::Path;

use super::discover::read_path;
use super::formats::raw;
use super::{Image, Input, LargeImage};
use crate::base::Limits;
use crate::{Limit, Result, SampleType};

/// Reads a file, recognised by its content, or a folder that holds one series of DICOM files or
/// TIFF slices. Files may be gzipped. A [`Survey`](super::Survey) takes apart folders that hold more.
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

    /// As [`read`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Image> {
        read_path(path.as_ref(), &self.limits)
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
        input.read_within(&self.limits)
    }

    /// As [`LargeImage::open`].
    pub fn open_large(
        &self,
        path: impl AsRef<Path>,
        memory: u64,
        scratch: &Path,
    ) -> Result<Option<LargeImage>> {
        LargeImage::open_within(path.as_ref(), memory, scratch, &self.limits)
    }

    /// As [`LargeImage::open_raw`].
    pub fn open_large_raw(
        &self,
        path: impl AsRef<Path>,
        shape: &[usize],
        sample_type: SampleType,
        memory: u64,
    ) -> Result<Option<LargeImage>> {
        LargeImage::open_raw_within(path.as_ref(), shape, sample_type, memory, &self.limits)
    }
}
