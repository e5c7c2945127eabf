//! A chunk of a Zarr or HDF5 array, whose fill values must stay in their places and nowhere else.

use super::rounded::{Values, encode_rounded};
use crate::{AnyArray, Decoder, Encoder, Mode, Result};

pub struct Chunk<'a> {
    /// In raster order.
    pub samples: &'a AnyArray,
    /// Finite, distinct, and of the samples' type.
    pub fills: &'a [u8],
    /// Whether its errors must not add up when it is decoded and coded again.
    pub is_rewritable: bool,
    /// NumPy's, for a rounded chunk's header.
    pub type_name: &'a str,
}

impl Chunk<'_> {
    /// A stream or a rounded chunk.
    pub fn encode(&self, encoder: &Encoder) -> Result<Vec<u8>> {
        let (mode, exact) = (encoder.chosen_mode(), encoder.clone().mode(Mode::Lossless));
        if !(mode.is_lossless() || self.is_rewritable)
            && let Some(stream) = self.keeping_fills(encoder)?
        {
            return Ok(stream);
        }
        match mode {
            Mode::MaxError(bound) => {
                encode_rounded(self.samples, self.fills, bound, self.type_name, &exact)
            }
            _ => exact.compress_any(self.samples),
        }
    }

    /// A lossy stream, or `None` if the fill values do not stay in their places.
    fn keeping_fills(&self, encoder: &Encoder) -> Result<Option<Vec<u8>>> {
        let kind = self.samples.sample_type();
        let fills = Values::of(self.fills, kind);
        // The encoder keeps one fill value, which it takes as an f64.
        let offered = Vec::from_iter(
            (0..fills.len()).filter_map(|fill| Some((fill, fills.exact_real(fill)?))),
        );
        let keeping = |fill: Option<&(usize, f64)>| {
            fill.into_iter()
                .fold(encoder.clone(), |own, fill| own.fill_value(fill.1))
                .compress_any(self.samples)
        };
        if fills.len() <= 1 && offered.len() == fills.len() {
            return keeping(offered.first()).map(Some);
        }
        let places = |samples: &AnyArray| {
            let values = Values::of(samples.as_slice().bytes(), kind);
            Vec::from_iter((0..fills.len()).map(|fill| values.equal_to(&fills, fill)))
        };
        let before = places(self.samples);
        let stream = keeping(
            offered
                .iter()
                .rev()
                .max_by_key(|fill| before[fill.0].iter().filter(|&&own| own).count()),
        )?;
        let after = places(&Decoder::quiet(&encoder.settings).decompress_any(&stream)?);
        Ok((after == before).then_some(stream))
    }
}
