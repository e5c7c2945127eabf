//! Compression with the default settings.

use ndarray::{ArrayD, AsArray, Dimension};

use super::{Decoder, Encoder};
use crate::{Result, Sample};

/// Compresses an array losslessly on all cores. See [`Encoder`] for the meaning of its axes.
pub fn compress<'a, T: Sample, D: Dimension>(samples: impl AsArray<'a, T, D>) -> Result<Vec<u8>> {
    Encoder::new().compress(samples)
}

/// Decompresses a stream on all cores. `T` must be the stored type.
pub fn decompress<T: Sample>(bytes: &[u8]) -> Result<ArrayD<T>> {
    Decoder::new().decompress(bytes)
}
