//! A file as a source.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::Source;
use crate::Result;

/// An open file as a [`Source`].
#[derive(Debug)]
pub struct FileSource {
    file: File,
    /// Held by whoever has moved the file's position.
    #[cfg(not(unix))]
    position: std::sync::Mutex<()>,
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
        Ok(Self {
            size: file.metadata()?.len(),
            file,
            #[cfg(not(unix))]
            position: Default::default(),
        })
    }

    #[cfg(unix)]
    fn read_exactly(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&self.file, out, offset)
    }

    #[cfg(not(unix))]
    fn read_exactly(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        use io::{Read, Seek};
        let _held = self.position.lock();
        (&self.file).seek(io::SeekFrom::Start(offset))?;
        (&self.file).read_exact(out)
    }
}

impl Source for FileSource {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        Ok(self.read_exactly(offset, out).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::other("the file shrank while it was being read"),
            _ => error,
        })?)
    }
}
