//! The largest things that a file may claim to hold.

use std::fmt;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// A bound on what files may claim, checked before memory or time is spent on the claim.
///
/// Each encoder, decoder and reader can be given its own, as by
/// [`Decoder::limit`](crate::Decoder::limit). Where it has none, the process's value holds, which
/// [`set`](Self::set) changes. The defaults lie above real use; a service that takes files from
/// strangers should lower them.
///
/// ```
/// use voxwave::{Decoder, Error, Limit};
///
/// let bytes = voxwave::compress(&ndarray::Array2::<u8>::zeros((2000, 2000)))?;
/// let wary = Decoder::new().limit(Limit::DecodedBytes, 1 << 20);
/// assert!(matches!(wary.decompress::<u8>(&bytes), Err(Error::LimitExceeded { .. })));
/// assert!(Decoder::new().decompress::<u8>(&bytes).is_ok());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The length of one axis; 2^36 by default.
    Side,
    /// The size of a volume's samples; 16 TiB by default.
    DecodedBytes,
    /// The size of all that a stream holds besides its bricks and index, both as stored and
    /// unpacked; 1 GiB by default.
    MetadataBytes,
    /// The size of a stream's index and preview; 4 GiB by default.
    IndexBytes,
    /// How many times its own size a source file or a salvaged stream may unpack to, once that is
    /// over 64 MiB; 8,192 by default.
    Expansion,
}

/// In the order of the variants.
static VALUES: [AtomicU64; Limit::ALL.len()] = [
    AtomicU64::new(1 << 36),
    AtomicU64::new(1 << 44),
    AtomicU64::new(1 << 30),
    AtomicU64::new(1 << 32),
    AtomicU64::new(1 << 13),
];

impl Limit {
    /// Every limit.
    pub const ALL: &[Self] =
        &[Self::Side, Self::DecodedBytes, Self::MetadataBytes, Self::IndexBytes, Self::Expansion];

    /// The name that the command line takes.
    pub fn name(self) -> &'static str {
        ["side", "decoded-bytes", "metadata-bytes", "index-bytes", "expansion"][self as usize]
    }

    /// Its value in this process.
    pub fn get(self) -> u64 {
        VALUES[self as usize].load(Relaxed)
    }

    /// Changes it for all threads of this process, wherever no value of its own was given.
    pub fn set(self, value: u64) {
        VALUES[self as usize].store(value, Relaxed);
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
