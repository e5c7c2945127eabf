//! A file on its way in.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::body::{Closed, Cursor, Scratch};
use super::run::Run;
use crate::io::{compression, name};
use crate::stream::{FileSource, Source};
use crate::{Error, Result};

pub const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b, 8];

pub struct SourceFile {
    pub path: PathBuf,
    /// The name to restore it under; empty where the user names the output.
    pub name: Vec<u8>,
    /// The file as it will be restored: after gunzip, and with its pixels uncompressed.
    pub bytes: Vec<u8>,
    /// All of that, where `bytes` has only a beginning or nothing.
    pub body: Option<Arc<dyn Source>>,
    pub was_gzipped: bool,
    /// If not, it is only read from.
    pub is_kept: bool,
    pub size_on_disk: u64,
    /// Each with its offset in `bytes`.
    pub runs: Vec<(usize, Run)>,
}

impl SourceFile {
    pub fn load_as_is(path: &Path) -> Result<Self> {
        Ok(Self::new(path, std::fs::read(path)?))
    }

    /// Loads a file that a header points to.
    pub fn load_companion(path: &Path) -> Result<Self> {
        as_companion(path, Self::load_as_is)
    }

    /// One that stays where it is.
    pub fn closed(path: &Path) -> Result<Self> {
        Closed::new(path).map(|body| Self::of_body(path, body))
    }

    /// The same for one that is not among many.
    pub fn held_open(path: &Path) -> Result<Self> {
        FileSource::open(path).map(|body| Self::of_body(path, body))
    }

    fn of_body(path: &Path, body: impl Source + 'static) -> Self {
        Self { size_on_disk: body.size(), ..Self::new(path, Vec::new()) }.with_body(body)
    }

    pub fn with_body(self, body: impl Source + 'static) -> Self {
        Self { body: Some(Arc::new(body)), ..self }
    }

    pub fn source(&self) -> &dyn Source {
        self.body.as_deref().unwrap_or(&self.bytes)
    }

    /// Its bytes as a body, in memory if that is where they were.
    pub fn shared(&mut self) -> Arc<dyn Source> {
        self.body.get_or_insert_with(|| Arc::new(std::mem::take(&mut self.bytes))).clone()
    }

    /// Moves the bytes that are in memory to `scratch`.
    pub fn spill(&mut self, scratch: &Arc<Scratch>) -> Result<()> {
        let bytes = std::mem::take(&mut self.bytes);
        self.body = Some(Arc::new(scratch.append(|out| Ok(out.write_all(&bytes)?))?));
        Ok(())
    }

    pub fn is_gzip(&self) -> bool {
        let mut start = [0; GZIP_MAGIC.len()];
        self.source().read_at(0, &mut start).is_ok() && start == GZIP_MAGIC
    }

    /// As [`gunzipped`](Self::gunzipped), for one that is not loaded.
    pub fn gunzipped_into(self, scratch: &Arc<Scratch>) -> Result<Self> {
        if !self.is_gzip() {
            return Ok(self);
        }
        let plain =
            scratch.append(|out| compression::gunzip_to(&mut Cursor::at(self.source(), 0), out))?;
        Ok(Self { was_gzipped: true, ..self }.with_body(plain))
    }

    pub fn load(path: &Path) -> Result<Self> {
        Self::load_as_is(path)?.gunzipped()
    }

    pub fn new(path: &Path, bytes: Vec<u8>) -> Self {
        let (path, size_on_disk) = (path.to_owned(), bytes.len() as u64);
        let (name, runs) = (Vec::new(), Vec::new());
        Self {
            path,
            name,
            bytes,
            body: None,
            was_gzipped: false,
            is_kept: true,
            size_on_disk,
            runs,
        }
    }

    pub fn gunzipped(mut self) -> Result<Self> {
        if self.bytes.starts_with(GZIP_MAGIC) {
            (self.bytes, self.was_gzipped) = (compression::gunzip(&self.bytes)?, true);
        }
        Ok(self)
    }

    pub fn named_within(mut self, folder: &Path) -> Self {
        self.name = name::of_path(self.path.strip_prefix(folder).unwrap_or(&self.path));
        self
    }
}

/// Opens a file that a header points to, which could be a device that never ends.
pub fn as_companion(path: &Path, open: fn(&Path) -> Result<SourceFile>) -> Result<SourceFile> {
    let opened = match path.metadata() {
        Ok(metadata) if !metadata.is_file() => {
            Err(std::io::Error::other("it is not a file").into())
        }
        _ => open(path),
    };
    opened.map_err(|error| naming(error, format_args!("its data file {}", path.display())))
}

const BEGINNING_BYTES: u64 = 1 << 13;

/// Enough of a file's beginning, after gunzip, to tell its format.
pub fn beginning(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(BEGINNING_BYTES).read_to_end(&mut bytes)?;
    Ok(if bytes.starts_with(GZIP_MAGIC) {
        gunzipped_beginning(&mut std::fs::File::open(path)?)
    } else {
        bytes
    })
}

/// The same for a file in memory.
pub fn start_of(mut file: &[u8]) -> Vec<u8> {
    if file.starts_with(GZIP_MAGIC) {
        return gunzipped_beginning(&mut file);
    }
    file[..file.len().min(BEGINNING_BYTES as usize)].to_vec()
}

fn gunzipped_beginning(file: &mut dyn Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    // Damage is reported when the whole file is read.
    let _ = flate2::read::MultiGzDecoder::new(file).take(BEGINNING_BYTES).read_to_end(&mut bytes);
    bytes
}

/// Says which of several files an error is about.
pub fn in_file(error: Error, path: &Path) -> Error {
    naming(error, path.file_name().unwrap_or_default().display())
}

pub fn naming(error: Error, name: impl std::fmt::Display) -> Error {
    match error {
        Error::Truncated(why) => Error::Truncated(format!("{name}: {why}")),
        Error::Unsupported(why) => Error::Unsupported(format!("{name}: {why}")),
        Error::Io(error) => std::io::Error::new(error.kind(), format!("{name}: {error}")).into(),
        other => other.within(name),
    }
}
