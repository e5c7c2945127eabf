//! The largest things that a file may claim to hold.

use std::fmt;
use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Error, Result};

/// A bound on what files may claim, checked before memory or time is spent on the claim.
///
/// Limits guard the whole process, so they hold for every reader, decoder and encoder in it. The
/// defaults lie above real use; a service that takes files from strangers should lower them.
///
/// ```
/// use voxwave::{Error, Limit};
///
/// let bytes = voxwave::compress(&ndarray::Array2::<u8>::zeros((2000, 2000)))?;
/// Limit::DecodedBytes.set(1 << 20);
/// assert!(matches!(voxwave::decompress::<u8>(&bytes), Err(Error::LimitExceeded { .. })));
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
static VALUES: [AtomicU64; 5] = [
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

    /// Changes it for all threads of this process.
    pub fn set(self, value: u64) {
        VALUES[self as usize].store(value, Relaxed);
    }

    pub(crate) fn check(self, claimed: u64) -> Result<()> {
        match self.get() {
            allowed if claimed <= allowed => Ok(()),
            allowed => Err(Error::LimitExceeded { limit: self, claimed, allowed }),
        }
    }
}

/// Refuses to unpack more than is plausible. Blank images do compress beyond any ratio, so modest
/// sizes always pass.
pub fn check_expansion(plain_bytes: u64, packed_bytes: usize) -> Result<()> {
    const MODEST_BYTES: u64 = 64 << 20;
    Limit::DecodedBytes.check(plain_bytes)?;
    if plain_bytes <= MODEST_BYTES {
        return Ok(());
    }
    Limit::Expansion.check(plain_bytes / packed_bytes.max(1) as u64)
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Accepts a [`name`](Self::name), also with `_` for `-`.
impl FromStr for Limit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_ascii_lowercase().replace('_', "-");
        Self::ALL.iter().copied().find(|limit| limit.name() == name).ok_or_else(|| {
            let names = Vec::from_iter(Self::ALL.iter().map(|limit| limit.name())).join(", ");
            Error::InvalidSetting(format!("the limit {text:?} is not one of {names}"))
        })
    }
}
