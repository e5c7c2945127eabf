//! One file that appears whole or not at all.

use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Result;
use crate::io::name::folder_of;
use crate::stream::FileSource;

/// A file that is written under a hidden name beside its path, and takes that path only on
/// [`commit`](Self::commit). Dropping it leaves nothing behind.
#[derive(Debug)]
pub struct OutputFile {
    file: BufWriter<std::fs::File>,
    temporary: tempfile::TempPath,
    path: PathBuf,
    replaces: bool,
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
        // `File::create_new` gives the usual permissions, and errors that do not name the hidden file.
        let temporary = tempfile::Builder::new()
            .prefix(".voxwave-")
            .make_in(folder_of(&path), |path| std::fs::File::create_new(path));
        let (file, temporary) = temporary.map(NamedTempFile::into_parts)?;
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self {
            file: BufWriter::with_capacity(1 << 16, file),
            temporary,
            path,
            replaces: replace,
        })
    }

    /// Reads what has been written so far, to check it before it is committed.
    pub fn read_back(&mut self) -> Result<Vec<u8>> {
        self.file.flush()?;
        Ok(std::fs::read(&self.temporary)?)
    }

    /// What has been written so far, for a file that is too large to [`read_back`](Self::read_back).
    pub fn source(&mut self) -> Result<FileSource> {
        self.file.flush()?;
        FileSource::open(&self.temporary)
    }

    /// Flushes the file to the disk and gives it its name.
    pub fn commit(self) -> Result<()> {
        self.file.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()?;
        let renamed = if self.replaces {
            self.temporary.persist(&self.path)
        } else {
            self.temporary.persist_noclobber(&self.path)
        };
        Ok(renamed.map_err(|failure| failure.error)?)
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, position: io::SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}
