//! A file with one writer, and the order of writes that leaves it wholly old or wholly new.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::Result;
use crate::format::container::{COPY_BYTES, StatedSize};
use crate::io::output::sync;

#[derive(Debug)]
pub struct LockedFile {
    /// With no link in it.
    pub path: PathBuf,
    pub file: File,
    /// A forked process shares the lock, but must not use it.
    process: u32,
}

fn taken() -> io::Error {
    io::Error::new(ErrorKind::WouldBlock, "another writer is editing it")
}

/// A lock would keep readers out too, where a way of sharing does not.
#[cfg(windows)]
fn open_alone(path: &Path) -> io::Result<File> {
    use std::os::windows::fs::OpenOptionsExt;
    const SHARE_READ_AND_DELETE: u32 = 1 | 4;
    const SHARING_VIOLATION: i32 = 32;
    let opened =
        File::options().read(true).write(true).share_mode(SHARE_READ_AND_DELETE).open(path);
    opened.map_err(
        |error| if error.raw_os_error() == Some(SHARING_VIOLATION) { taken() } else { error },
    )
}

#[cfg(not(windows))]
fn open_alone(path: &Path) -> io::Result<File> {
    let file = File::options().read(true).write(true).open(path)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(std::fs::TryLockError::WouldBlock) => Err(taken()),
        Err(std::fs::TryLockError::Error(error)) => Err(io::Error::new(
            error.kind(),
            format!("it cannot be locked against other writers: {error}"),
        )),
    }
}

impl LockedFile {
    pub fn open(path: &Path) -> Result<Self> {
        if !path.metadata()?.is_file() {
            return Err(io::Error::new(
                ErrorKind::InvalidInput,
                "it is a folder, a pipe or a device, not a file",
            )
            .into());
        }
        let path = path.canonicalize()?;
        let own = Self { file: open_alone(&path)?, path, process: std::process::id() };
        // The writer before may have put another file in its place meanwhile.
        own.check_held().map_err(|_| taken())?;
        Ok(own)
    }

    /// Fails if what is written would not be safe, or would not reach the path.
    pub fn check_held(&self) -> Result<()> {
        if self.process != std::process::id() {
            return Err(io::Error::other(
                "it was opened for writing by another process, before a fork",
            )
            .into());
        }
        let [ours, named] = [self.file.metadata()?, self.path.metadata()?];
        #[cfg(unix)]
        let identity = |own: &std::fs::Metadata| {
            use std::os::unix::fs::MetadataExt;
            (own.dev(), own.ino())
        };
        #[cfg(not(unix))]
        let identity = |own: &std::fs::Metadata| (own.len(), own.modified().ok());
        match identity(&ours) == identity(&named) {
            true => Ok(()),
            false => Err(io::Error::other("it has been replaced since it was opened").into()),
        }
    }

    /// Makes sure that the file says where it ends, so that more can be written there.
    pub fn begin(&self, stated: StatedSize, size: u64) -> Result<()> {
        let mut found = [0; 2 * COPY_BYTES];
        (&self.file).seek(SeekFrom::Start(stated.offset as u64))?;
        (&self.file).read_exact(&mut found)?;
        if found[..] != StatedSize::section(size).repeat(2) {
            (0..2).try_for_each(|copy| self.state(stated, copy, size))?;
            sync(&self.file)?;
        }
        self.cut(size)?;
        Ok((&self.file).seek(SeekFrom::Start(size)).map(drop)?)
    }

    /// Everything up to `new` reaches the disk before the file says that it ends there. After an error in that
    /// it may say either size, so nothing is cut off.
    pub fn commit(&self, stated: StatedSize, [old, new]: [u64; 2]) -> Result<()> {
        sync(&self.file).inspect_err(|_| drop(self.cut(old)))?;
        if let Err(error) = self.state(stated, 0, new).and_then(|()| sync(&self.file)) {
            let _ = self.state(stated, 0, old);
            return Err(error.into());
        }
        // The first copy decides, and the next edit mends the second.
        let _ = self.state(stated, 1, new);
        Ok(())
    }

    /// Drops what an edit has left unfinished.
    pub fn cut(&self, size: u64) -> Result<()> {
        if self.file.metadata()?.len() > size {
            self.file.set_len(size)?;
        }
        Ok(())
    }

    fn state(&self, stated: StatedSize, copy: usize, size: u64) -> io::Result<()> {
        (&self.file).seek(SeekFrom::Start((stated.offset + copy * COPY_BYTES) as u64))?;
        (&self.file).write_all(&StatedSize::section(size))
    }
}

/// A process that was started meanwhile may still hold the file open.
#[cfg(not(windows))]
impl Drop for LockedFile {
    fn drop(&mut self) {
        if self.process == std::process::id() {
            let _ = self.file.unlock();
        }
    }
}
