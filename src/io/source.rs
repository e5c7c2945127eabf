//! Files on their way in: their bytes, and what a format's reader found in them.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::geometry::Geometry;
use super::kept::{KeptFile, Original};
use super::run::Run;
use super::{Format, Image, codec, name, raw};
use crate::volume::Layout;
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
            (self.bytes, self.was_gzipped) = (codec::gunzip(&self.bytes)?, true);
        }
        Ok(self)
    }

    pub fn named_within(mut self, folder: &Path) -> Self {
        self.name = name::of_path(self.path.strip_prefix(folder).unwrap_or(&self.path));
        self
    }
}

/// Enough of a file's beginning, after gunzip, to tell its format.
pub fn beginning(path: &Path) -> Result<Vec<u8>> {
    const LENGTH: u64 = 1 << 13;
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(LENGTH).read_to_end(&mut bytes)?;
    if bytes.starts_with(GZIP_MAGIC) {
        bytes.clear();
        // Damage is reported when the whole file is read.
        let _ = flate2::read::MultiGzDecoder::new(std::fs::File::open(path)?)
            .take(LENGTH)
            .read_to_end(&mut bytes);
    }
    Ok(bytes)
}

/// What a format's reader found.
pub struct Contents {
    pub format: Format,
    pub layout: Layout,
    pub geometry: Geometry,
    pub files: Vec<SourceFile>,
    pub notes: Notes,
}

/// What the user should hear about a source.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// How it will differ when it is restored.
    pub differences: BTreeSet<String>,
    /// Its parts that are kept, but are not among the samples.
    pub extras: BTreeSet<String>,
}

impl Notes {
    pub fn add_compression(&mut self, name: &str) {
        self.differences.insert(format!("it is compressed with {name}; it comes back with the same samples and tags, but uncompressed, not byte for byte"));
    }
}

impl Contents {
    /// Takes the samples out of the files, and keeps the rest of them.
    pub fn into_image(self) -> Result<Image> {
        let (sample_type, total) =
            (self.layout.sample_type(), self.layout.shape().iter().product());
        // Every run is checked against its file before the array is allocated.
        let (mut covered, mut lengths) = (0usize, Vec::new());
        for file in &self.files {
            for (offset, run) in &file.runs {
                let needed = run.checked_bytes(sample_type, total)?;
                let found = file.bytes.len().saturating_sub(*offset);
                if found < needed {
                    let error = raw::too_short(needed as u64, found);
                    return Err(if self.files.len() > 1 {
                        in_file(error, &file.path)
                    } else {
                        error
                    });
                }
                covered = covered.saturating_add(run.sample_count());
                lengths.push(needed);
            }
        }
        if covered != total {
            return Err(Error::damaged(format!("it holds {covered} of its {total} samples")));
        }
        let plain_bytes = self.files.iter().map(|file| file.bytes.len()).sum();
        codec::check_expansion(self.layout.raw_bytes(), plain_bytes)?;

        let mut samples = raw::zeroed(&self.layout)?;
        let mut lengths = lengths.into_iter();
        for file in &self.files {
            for ((offset, run), length) in file.runs.iter().zip(&mut lengths) {
                run.read(
                    &file.bytes[*offset..][..length],
                    sample_type,
                    raw::bytes_mut(&mut samples),
                );
            }
        }
        self.with_samples(samples)
    }

    pub fn with_samples(self, samples: crate::AnyArray) -> Result<Image> {
        let mut image = Image::from_file(samples, self.layout.has_channels(), self.format);
        for file in &self.files {
            image = image.read_from(&file.path, file.size_on_disk);
        }
        let files = self.files.into_iter().map(|file| KeptFile::new(file, image.samples()));
        image.original = Some(Original { is_folder: false, files: files.collect::<Result<_>>()? });
        (image.geometry, image.notes) = (self.geometry, self.notes);
        Ok(image)
    }
}

/// Says which of several files an error is about.
pub fn in_file(error: Error, path: &Path) -> Error {
    let name = path.file_name().unwrap_or_default().display();
    match error {
        Error::Truncated(why) => Error::Truncated(format!("{name}: {why}")),
        Error::Unsupported(why) => Error::Unsupported(format!("{name}: {why}")),
        Error::Io(error) => std::io::Error::new(error.kind(), format!("{name}: {error}")).into(),
        other => other.within(name),
    }
}
