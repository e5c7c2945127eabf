//! Turns a brick's samples into planes of small words: offset or value packing, fill mask, and
//! a colour transform or a mix of channels.

#[cfg(feature = "gpu")]
pub mod gpu;
mod lookup;
mod map;
mod reference;
mod simd;
#[cfg(test)]
mod tests;

pub use map::{Fill, LARGEST_PALETTE, ValueMap, Values, palette_codes};

use super::channels;
use crate::simd::{Isa, scatter_bytes, vectorized};
use crate::volume::{
    AnySlice, AnyViewMut5, Dims, Grid, GridPool, Integer, NumberRows, Word, rows_of,
};

/// One plane for each channel of `samples`, then, if there is a fill value, one mask for each.
pub fn forward<W: Word>(
    isa: Isa,
    samples: AnySlice<'_>,
    dims: Dims,
    map: &ValueMap,
    pool: &mut GridPool<W>,
) -> Vec<Grid<W>> {
    let mut planes = if let Isa::Reference = isa {
        let values = with_integers!(samples, samples => Vec::from_iter(samples.iter().map(|own| own.to_bits())));
        reference::forward(&values, dims, map)
    } else {
        with_integers!(samples, samples => vectorized!(isa, _ => simd::forward(samples, dims, map, pool)))
    };
    channels::forward(isa, &mut planes, &map.mix);
    planes
}

/// Writes the brick that [`forward`] made `planes` from. It spoils the planes.
pub fn inverse<W: Word>(isa: Isa, planes: &mut [Grid<W>], map: &ValueMap, brick: AnyViewMut5<'_>) {
    let (size, channels) = (brick.sample_type().size(), brick.channels());
    channels::inverse(isa, planes, &map.mix);
    if let Isa::Reference = isa {
        let values = reference::inverse(planes, map, channels);
        let low_bytes = |value: &i32| value.to_le_bytes().into_iter().take(size);
        return scatter_bytes(&Vec::from_iter(values.iter().flat_map(low_bytes)), brick);
    }
    simd::inverse(isa, planes, map, brick);
}

/// As [`inverse`], from the `first` of `count` channels on, and without room for all their numbers.
pub fn rows<'a, W: Word>(
    isa: Isa,
    planes: &'a mut [Grid<W>],
    map: &'a ValueMap,
    first: usize,
    count: usize,
) -> NumberRows<'a> {
    channels::inverse(isa, planes, &map.mix);
    if let Isa::Reference = isa {
        let each: usize = planes[0].dims().iter().product();
        return rows_of(reference::inverse(planes, map, count).into_iter().skip(first * each));
    }
    let mut rows = simd::Rows::new(isa, planes, map, first, count);
    Box::new(move |row| vectorized!(isa, _ => rows.write_next(row)))
}
