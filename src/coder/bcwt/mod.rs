//! Backward coding of wavelet trees. A node of an MQD band says how many bits the coefficients of
//! its element and of all its descendants need, so elements are plain fields of known width.
//! An index of groups makes decoding parallel too.

mod chunk;
mod fast;
mod forest;
#[cfg(feature = "gpu")]
pub mod gpu;
mod reference;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use chunk::{Body, Packed, qmin_of};
use forest::{Forest, Trees};

use super::Tuning;
use super::rlh::sequence::{self, room};
use crate::base::Version;
use crate::primitive::fields::FieldWriter;
use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, Subband, Word};
use crate::{Error, Result};

#[derive(Default)]
pub struct Scratch {
    widths: Vec<u8>,
    bits: Vec<u32>,
    sequence: sequence::Scratch,
}

pub fn encode<W: Word>(
    isa: Isa,
    places: &[Subband],
    bands: &[Grid<W>],
    _: Tuning,
    scratch: &mut Scratch,
) -> Vec<Vec<u8>> {
    encode_dropping(isa, places, bands, &[], scratch)
}

/// `qmins` says how many low bit planes each resolution drops: at most 31.
pub fn encode_dropping<W: Word>(
    isa: Isa,
    places: &[Subband],
    bands: &[Grid<W>],
    qmins: &[u8],
    scratch: &mut Scratch,
) -> Vec<Vec<u8>> {
    let mut bands = Cow::Borrowed(bands);
    for (index, place) in places.iter().enumerate() {
        let qmin = qmin_of(qmins, place.resolution);
        if qmin > 0 {
            map_magnitudes(&mut bands.to_mut()[index], |magnitude| magnitude >> qmin);
        }
    }
    let (forest, bands, widths) = (&Forest::new(places), &*bands, &mut scratch.widths);
    widths.clear();
    widths.resize(forest.node_count, 0);
    match isa {
        Isa::Reference => reference::find_widths(forest, bands, widths),
        _ => vectorized!(isa, simd => fast::find_widths(simd, forest, bands, widths)),
    }
    let peak = forest.roots().map(|root| widths[root]).max().unwrap_or(0);
    let encode_chunk = |resolution| {
        let most_bytes = forest.most_bits(resolution, peak) / 8 + FieldWriter::SLACK;
        let items = room(&mut scratch.bits, most_bytes.div_ceil(4));
        let (trees, bytes) = (Trees { forest, resolution, peak }, bytemuck::cast_slice_mut(items));
        let group_lengths = &match isa {
            Isa::Reference => reference::encode(trees, widths, bands, bytes),
            _ => vectorized!(isa, _ => fast::encode(trees, widths, bands, bytes)),
        };
        let plain = &items[..group_lengths.iter().sum::<u32>().div_ceil(32) as usize];
        let staged = &sequence::encode::<u8>(isa, plain, &mut scratch.sequence);
        let packed = Packed { qmin: qmin_of(qmins, resolution), group_lengths, plain, staged };
        packed.write(isa, (resolution == 0).then_some(peak))
    };
    (0..forest.chunk_count).map(encode_chunk).collect()
}

pub fn decode<W: Word>(
    isa: Isa,
    _: Version,
    places: &[Subband],
    chunks: &[&[u8]],
    bands: &mut [Grid<W>],
    scratch: &mut Scratch,
) -> Result<()> {
    let (forest, widths) = (&Forest::new(places), &mut scratch.widths);
    let (peak, chunks) = chunk::read(isa, forest, chunks, W::WIDTH)?;
    widths.clear();
    widths.resize(forest.node_count, 0);
    bands.iter_mut().for_each(|band| band.padded_mut().fill(W::ZERO));
    for (resolution, chunk) in chunks.iter().enumerate() {
        let bytes = match &chunk.body {
            Body::Plain(bytes) => *bytes,
            Body::Staged(sequence) => {
                let items = room(&mut scratch.bits, sequence.length);
                sequence.decode::<u8>(isa, items, &mut scratch.sequence)?;
                bytemuck::cast_slice(items)
            }
        };
        let trees = Trees { forest, resolution, peak };
        let ends = match isa {
            Isa::Reference => reference::decode(trees, bytes, widths, bands),
            _ => vectorized!(isa, _ => fast::decode(trees, bytes, widths, bands)),
        };
        if ends != chunk.ends {
            return Err(Error::damaged("a group of elements does not end where it should"));
        }
    }
    for (place, band) in places.iter().zip(bands) {
        let qmin = chunks[place.resolution].qmin;
        if qmin > 0 {
            // The middle of the interval, which for the lowest word would lie outside the range.
            let middle =
                |magnitude: u32| (magnitude << qmin | 1 << (qmin - 1)).min(1 << (W::WIDTH - 1));
            map_magnitudes(band, middle);
        }
    }
    Ok(())
}

/// Keeps signs, and leaves zeros alone.
fn map_magnitudes<W: Word>(band: &mut Grid<W>, map: impl Fn(u32) -> u32) {
    for word in band.rows_mut().flatten() {
        let value = word.signed();
        *word = W::wrap((map(value.unsigned_abs()) as i32).wrapping_mul(value.signum()));
    }
}
