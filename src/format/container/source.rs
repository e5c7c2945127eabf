//! Bytes that can be read at any offset.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::Arc;

use crate::base::memory::zeros;
use crate::{Error, Result};

/// Bytes that any thread can read at any offset, such as a file or an object in a store.
pub trait Source: Send + Sync {
    /// The number of bytes.
    fn size(&self) -> u64;

    /// Fills `out` with the bytes from `offset` on.
    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()>;

    /// How many reads are worth running at once.
    fn concurrency(&self) -> usize {
        1
    }
}

impl Source for Vec<u8> {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let rest = usize::try_from(offset).ok().and_then(|start| self.get(start..));
        let bytes = rest.and_then(|rest| rest.get(..out.len()));
        out.copy_from_slice(bytes.ok_or(io::Error::from(ErrorKind::UnexpectedEof))?);
        Ok(())
    }
}

impl<S: Source + ?Sized> Source for Arc<S> {
    fn size(&self) -> u64 {
        (**self).size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        (**self).read_at(offset, out)
    }

    fn concurrency(&self) -> usize {
        (**self).concurrency()
    }
}

/// Reads a range that the file itself named, and that may therefore be absurd.
pub fn read_range(source: &dyn Source, range: Range<u64>) -> Result<Vec<u8>> {
    if range.start > range.end || range.end > source.size() {
        return Err(Error::damaged(format!("it points to bytes {range:?}, beyond its end")));
    }
    let bytes = range.end - range.start;
    let mut contents = zeros(usize::try_from(bytes).map_err(|_| Error::OutOfMemory { bytes })?)?;
    source.read_at(range.start, &mut contents)?;
    Ok(contents)
}
