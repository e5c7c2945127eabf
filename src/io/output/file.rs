//! One file that appears whole or not at all.

use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use super::{Unfinished, durable};
use crate::Result;
use crate::io::name::folder_of;
use crate::stream::FileSource;

/// A file that is written under a hidden name beside its path, and takes that path only on
/// [`commit`](Self::commit). Dropping it leaves nothing behind.
#[derive(Debug)]
pub struct OutputFile {
    file: BufWriter<std::fs::File>,
    temporary: Unfinished,
    path: PathBuf,
    replaces: bool,
    /// The bytes that the disk has not been told of.
    waiting: std::ops::Range<u64>,
}

impl OutputFile {
    /// Fails with [`ErrorKind::AlreadyExists`] if there is a file at `path` and `replace` is false.
    pub fn create(path: impl AsRef<Path>, replace: bool) -> Result<Self> {
        let mut path = path.as_ref().to_owned();
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(io::Error::new(
                ErrorKind::InvalidInput,
                "it is a folder or device, not a file",
            )
            .into());
        }
        if !replace && path.symlink_metadata().is_ok() {
            return Err(io::Error::new(ErrorKind::AlreadyExists, "it already exists").into());
        }
        if existing.is_some() {
            // A link stays a link, and its target is replaced.
            path = path.canonicalize()?;
        }
        let (file, temporary) =
            Unfinished::create(folder_of(&path), |path| std::fs::File::create_new(path))?;
        if let Some(existing) = existing {
            durable::inherit_permissions(&file, &existing)?;
        }
        Ok(Self {
            file: BufWriter::with_capacity(1 << 16, file),
            temporary,
            path,
            replaces: replace,
            waiting: 0..0,
        })
    }

    /// Reads what has been written so far, to check it before it is committed.
    pub fn read_back(&mut self) -> Result<Vec<u8>> {
        self.file.flush()?;
        Ok(std::fs::read(self.temporary.path())?)
    }

    /// What has been written so far, for a file that is too large to [`read_back`](Self::read_back).
    pub fn source(&mut self) -> Result<FileSource> {
        self.file.flush()?;
        FileSource::open(self.temporary.path())
    }

    /// For a library that opens the file itself.
    pub(crate) fn hidden_path(&self) -> &Path {
        self.temporary.path()
    }

    /// Flushes the file to the disk and gives it its name.
    pub fn commit(self) -> Result<()> {
        durable::finish(self.file)?;
        self.temporary.undisturbed(|| match self.replaces {
            true => std::fs::rename(self.temporary.path(), &self.path),
            false => durable::rename_to_new(self.temporary.path(), &self.path),
        })?;
        durable::sync_folder(folder_of(&self.path));
        Ok(())
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const WORTH_FLUSHING: u64 = 8 << 20;
        let length = self.file.write(bytes)?;
        self.waiting.end += length as u64;
        if self.waiting.end - self.waiting.start >= WORTH_FLUSHING {
            let next = self.waiting.end..self.waiting.end;
            durable::begin_flush(self.file.get_ref(), std::mem::replace(&mut self.waiting, next));
        }
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, position: io::SeekFrom) -> io::Result<u64> {
        self.file.seek(position).inspect(|&position| self.waiting = position..position)
    }
}
