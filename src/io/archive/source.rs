//! A file on its way in.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::run::Run;
use crate::io::{compression, name};
use crate::{Error, Result};

pub const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b, 8];

pub struct SourceFile {
    pub path: PathBuf,
    /// The name to restore it under; empty where the user names the output.
    pub name: Vec<u8>,
    /// The file as it will be restored: after gunzip, and with its pixels uncompressed.
    pub bytes: Vec<u8>,
    pub was_gzipped: bool,
    pub size_on_disk: u64,
    /// Each with its offset in `bytes`.
    pub runs: Vec<(usize, Run)>,
}

impl SourceFile {
    pub fn load_as_is(path: &Path) -> Result<Self> {
        Ok(Self::new(path, std::fs::read(path)?))
    }

    /// Loads a file that a header points to, which could be a device that never ends.
    pub fn load_companion(path: &Path) -> Result<Self> {
        let loaded = match path.metadata() {
            Ok(metadata) if !metadata.is_file() => Err(std::io::Error::other("it is not a file")),
            _ => std::fs::read(path),
        };
        let named = |error: std::io::Error| {
            std::io::Error::new(error.kind(), format!("its data file {}: {error}", path.display()))
        };
        Ok(Self::new(path, loaded.map_err(named)?))
    }

    pub fn load(path: &Path) -> Result<Self> {
        Self::load_as_is(path)?.gunzipped()
    }

    pub fn new(path: &Path, bytes: Vec<u8>) -> Self {
        let (path, size_on_disk) = (path.to_owned(), bytes.len() as u64);
        Self { path, name: Vec::new(), bytes, was_gzipped: false, size_on_disk, runs: Vec::new() }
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
