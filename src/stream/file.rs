//! A file as a source.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::Source;
use crate::Result;

/// An open file as a [`Source`].
#[derive(Debug)]
pub struct FileSource {
    file: Mutex<File>,
    size: u64,
}

impl FileSource {
    /// Opens the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        if !path.as_ref().metadata()?.is_file() {
            let why = "it is a folder, a pipe or a device, not a file";
            return Err(io::Error::new(ErrorKind::InvalidInput, why).into());
        }
        Self::new(File::open(path)?)
    }

    pub(crate) fn new(file: File) -> Result<Self> {
        Ok(Self { size: file.metadata()?.len(), file: Mutex::new(file) })
    }
}

impl Source for FileSource {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(offset))?;
        Ok(file.read_exact(out).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::other("the file shrank while it was being read"),
            _ => error,
        })?)
    }
}
