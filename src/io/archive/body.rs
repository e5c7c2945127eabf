//! The bytes of files that are too large, or too many, to load.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::plain::PIECE_BYTES;
use crate::base::threads::try_map;
use crate::stream::{FileSource, Source};
use crate::{Error, Result};

/// Reading fewer is not worth a thread.
pub const SHARE_BYTES: usize = 4 << 20;

/// A file that is opened for each read, as a series may have more than a process can hold open.
pub struct Closed {
    path: PathBuf,
    size: u64,
}

impl Closed {
    pub fn new(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), size: FileSource::open(path)?.size() })
    }
}

impl Source for Closed {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        FileSource::open(&self.path)?.read_at(offset, out)
    }
}

/// A stretch of another source.
pub struct Stretch {
    pub whole: Arc<dyn Source>,
    pub start: u64,
    pub size: u64,
}

impl Source for Stretch {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.whole.read_at(self.start + offset, out)
    }
}

/// Stretches that follow one another.
pub struct Joined {
    /// Each with the offset of its end.
    parts: Vec<(u64, Stretch)>,
}

impl Joined {
    pub fn new(parts: Vec<Stretch>) -> Self {
        let placed = |end: &mut u64, part: Stretch| {
            *end += part.size;
            Some((*end, part))
        };
        Self { parts: parts.into_iter().scan(0, placed).collect() }
    }
}

impl Source for Joined {
    fn size(&self) -> u64 {
        self.parts.last().map_or(0, |last| last.0)
    }

    fn read_at(&self, mut offset: u64, mut out: &mut [u8]) -> Result<()> {
        let mut parts = self.parts[self.parts.partition_point(|own| own.0 <= offset)..].iter();
        while !out.is_empty() {
            let (end, part) =
                parts.next().ok_or(std::io::Error::from(std::io::ErrorKind::UnexpectedEof))?;
            let own = out
                .split_off_mut(..(end - offset).min(out.len() as u64) as usize)
                .unwrap_or_default();
            part.read_at(offset + part.size - end, own)?;
            offset += own.len() as u64;
        }
        Ok(())
    }
}

/// An unnamed file, which is made when it is first written to.
pub struct Scratch {
    folder: PathBuf,
    file: Mutex<(Option<File>, u64)>,
}

impl Scratch {
    pub fn new(folder: &Path) -> Arc<Self> {
        Arc::new(Self { folder: folder.to_owned(), file: Mutex::default() })
    }

    /// `work` is given the file and its size.
    fn with<T>(&self, work: impl FnOnce(&mut File, &mut u64) -> Result<T>) -> Result<T> {
        let (file, size) = &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner);
        match file {
            Some(file) => work(file, size),
            None => work(file.insert(tempfile::tempfile_in(&self.folder)?), size),
        }
    }

    /// Adds what `write` writes.
    pub fn append(
        self: &Arc<Self>,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Stretch> {
        self.with(|file, size| {
            let start = file.seek(SeekFrom::Start(*size))?;
            write(file)?;
            *size = file.stream_position()?;
            Ok(Stretch { whole: self.clone(), start, size: *size - start })
        })
    }

    pub fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.with(|file, size| {
            file.seek(SeekFrom::Start(offset))?;
            *size = (*size).max(offset + bytes.len() as u64);
            Ok(file.write_all(bytes)?)
        })
    }
}

impl Source for Scratch {
    fn size(&self) -> u64 {
        self.file.lock().unwrap_or_else(PoisonError::into_inner).1
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.with(|file, _| {
            file.seek(SeekFrom::Start(offset))?;
            Ok(file.read_exact(out)?)
        })
    }
}

/// Reads a source as a file is read.
pub struct Cursor<S> {
    source: S,
    position: u64,
}

impl<S: std::ops::Deref<Target: Source>> Cursor<S> {
    pub fn at(source: S, position: u64) -> BufReader<Self> {
        BufReader::with_capacity(1 << 16, Self { source, position })
    }
}

impl<S: std::ops::Deref<Target: Source>> Read for Cursor<S> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let length = self.source.size().saturating_sub(self.position).min(out.len() as u64);
        if length > 0 {
            self.source.read_at(self.position, &mut out[..length as usize]).map_err(as_io)?;
        }
        self.position += length;
        Ok(length as usize)
    }
}

impl<S: std::ops::Deref<Target: Source>> Seek for Cursor<S> {
    fn seek(&mut self, to: SeekFrom) -> std::io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.source.size().checked_add_signed(step),
        };
        self.position = position.ok_or(std::io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// For an error that passes through a `Read` or a `Write`. [`from_io`] gets it back.
pub fn as_io(error: Error) -> std::io::Error {
    match error {
        Error::Io(error) => error,
        other => std::io::Error::other(other),
    }
}

pub fn from_io(error: Error) -> Error {
    match error {
        Error::Io(error) => error.downcast().unwrap_or_else(Error::Io),
        other => other,
    }
}

/// Writes all of `source`, in pieces that hold whole samples.
pub fn copy(source: &dyn Source, piece_bytes: usize, out: &mut dyn Write) -> Result<()> {
    let mut piece = Vec::new();
    (0..source.size()).step_by(piece_bytes).try_for_each(|start| {
        piece.resize((source.size() - start).min(piece_bytes as u64) as usize, 0);
        source.read_at(start, &mut piece)?;
        Ok(out.write_all(&piece)?)
    })
}

/// The CRC-32.
pub fn checksum(source: &dyn Source, threads: usize) -> Result<u32> {
    let share = source.size().div_ceil(threads.max(1) as u64).max(SHARE_BYTES as u64);
    let sum = |start: u64| {
        let (end, mut sum) = (source.size().min(start + share), crc32fast::Hasher::new());
        let mut piece = Vec::new();
        for start in (start..end).step_by(PIECE_BYTES) {
            piece.resize((end - start).min(PIECE_BYTES as u64) as usize, 0);
            source.read_at(start, &mut piece)?;
            sum.update(&piece);
        }
        Ok(sum)
    };
    let (starts, mut all) =
        ((0..source.size().div_ceil(share)).map(|own| own * share), crc32fast::Hasher::new());
    try_map(threads, starts, sum)?.iter().for_each(|sum| all.combine(sum));
    Ok(all.finalize())
}
