//! How bands are whitened.

use crate::primitive::{BitReader, BitWriter};
use crate::{Error, Result};

/// Prediction weights in 64ths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Whitening {
    /// Of the two neighbours of each odd column.
    pub beside: i8,
    /// Of the word above.
    pub above: i8,
}

impl Whitening {
    pub const NONE: Self = Self { beside: 0, above: 0 };
    /// For the low band, whose neighbours are nearly equal.
    pub const SMOOTH: Self = Self { beside: 32, above: 64 };

    pub fn write(self, bits: &mut BitWriter) {
        bits.signed_golomb(self.beside.into());
        bits.signed_golomb(self.above.into());
    }

    pub fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let mut weight = || {
            i8::try_from(bits.signed_golomb()?)
                .map_err(|_| Error::damaged("a whitening weight is too large"))
        };
        Ok(Self { beside: weight()?, above: weight()? })
    }
}

/// The stage. It has weights for the first bands, or for all.
pub struct Whiten<'a>(pub &'a [Whitening]);
