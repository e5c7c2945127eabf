//! Preparation in vector code, a row at a time.

use super::lookup::WordLookup;
use super::map::{to_luma_chroma, to_red_green_blue};
use super::{ValueMap, Values};
use crate::simd::{Isa, scatter, vectorized};
use crate::volume::{AnyViewMut5, Dims, Grid, GridPool, Integer, Word};

const PLACES: usize = 64;

#[inline(always)]
pub fn forward<T: Integer, W: Word>(
    samples: &[T],
    dims: Dims,
    map: &ValueMap,
    pool: &mut GridPool<W>,
) -> Vec<Grid<W>> {
    let (mut words, mut planes, mut masks) = (WordLookup::Offset(0), Vec::new(), Vec::new());
    for channel in samples.chunks(dims.iter().product()) {
        if let Some(values) = map.values.get(planes.len()) {
            words = WordLookup::new(values);
        }
        let substitute = words.of(map.fill.substitute);
        let mut plane = pool.take(dims);
        let mut mask = map.has_mask().then(|| pool.take(dims));
        let mut mask_rows = mask.iter_mut().flat_map(Grid::rows_mut);
        for (row, samples) in plane.rows_mut().zip(channel.chunks_exact(dims[2])) {
            words.fill_row(samples, row);
            if let Some(mask) = mask_rows.next() {
                mask.fill(W::ZERO);
                for (label, &fill) in (1..).zip(&map.fill.values) {
                    mask_row(samples, T::from_bits(fill), [W::wrap(label), substitute], mask, row);
                }
            }
        }
        drop(mask_rows);
        planes.push(plane);
        masks.extend(mask);
    }
    if map.colour {
        map_colours(&mut planes, to_luma_chroma);
    }
    planes.append(&mut masks);
    planes
}

#[inline(always)]
fn mask_row<T: Integer, W: Word>(
    samples: &[T],
    fill: T,
    [label, substitute]: [W; 2],
    mask: &mut [W],
    row: &mut [W],
) {
    for ((&sample, mask), word) in samples.iter().zip(mask).zip(row) {
        let is_fill = W::wrap(-i32::from(sample == fill));
        *mask = mask.or(label.and(is_fill));
        *word = word.plus(substitute.minus(*word).and(is_fill));
    }
}

pub fn inverse<W: Word>(isa: Isa, planes: &mut [Grid<W>], map: &ValueMap, brick: AnyViewMut5<'_>) {
    let size = brick.sample_type().size();
    let mut rows = Rows::new(isa, planes, map, 0, brick.channels());
    scatter(brick, &mut |out| {
        with_width!(size, U => vectorized!(isa, _ => for bytes in out {
            rows.write_next::<U>(bytemuck::cast_slice_mut(bytes));
        }))
    });
}

/// Walks through planes and their masks, channel after channel.
pub struct Rows<'a, W> {
    planes: &'a [Grid<W>],
    masks: &'a [Grid<W>],
    map: &'a ValueMap,
    /// The next row's channel, slice and place in that.
    next: Dims,
}

impl<'a, W: Word> Rows<'a, W> {
    pub fn new(
        isa: Isa,
        planes: &'a mut [Grid<W>],
        map: &'a ValueMap,
        first: usize,
        channels: usize,
    ) -> Self {
        if map.colour {
            vectorized!(isa, _ => map_colours(planes, to_red_green_blue));
        }
        let (planes, masks) = planes.split_at(channels);
        Self { planes, masks, map, next: [first, 0, 0] }
    }

    #[inline(always)]
    pub fn write_next<T: Integer>(&mut self, samples: &mut [T]) {
        let [channel, z, y] = self.next;
        let (plane, [depth, height, _]) = (&self.planes[channel], self.planes[channel].dims());
        restore_row(plane.row(z, y), self.map.values_of(channel), samples);
        if let Some(mask) = self.masks.get(channel) {
            for (label, &fill) in (1..).zip(&self.map.fill.values) {
                unmask_row(mask.row(z, y), W::wrap(label), fill, samples);
            }
        }
        self.next = match (z + 1 < depth, y + 1 < height) {
            (_, true) => [channel, z, y + 1],
            (true, false) => [channel, z + 1, 0],
            (false, false) => [channel + 1, 0, 0],
        };
    }
}

#[inline(always)]
fn restore_row<T: Integer, W: Word>(row: &[W], values: &Values, samples: &mut [T]) {
    match values {
        &Values::Offset(offset) => {
            for (sample, word) in samples.iter_mut().zip(row) {
                *sample = T::from_bits(word.signed().plus(offset));
            }
        }
        Values::Palette(palette) => {
            // Clamped in vectors first, the places need only a load each.
            let (half, last) = ((palette.len() / 2) as i32, palette.len() as i32 - 1);
            for (samples, words) in samples.chunks_mut(PLACES).zip(row.chunks(PLACES)) {
                let mut places = [0; PLACES];
                for (place, word) in places.iter_mut().zip(words) {
                    *place = (word.signed().max(-half).min(last - half) + half) as u32;
                }
                for (sample, &place) in samples.iter_mut().zip(&places) {
                    *sample = T::from_bits(palette[place as usize]);
                }
            }
        }
    }
}

#[inline(always)]
fn unmask_row<T: Integer, W: Word>(mask: &[W], label: W, fill: i32, samples: &mut [T]) {
    for (sample, &mask) in samples.iter_mut().zip(mask) {
        let is_fill = -i32::from(mask == label);
        *sample = T::from_bits(sample.to_bits() & !is_fill | fill & is_fill);
    }
}

#[inline(always)]
fn map_colours<W: Word>(planes: &mut [Grid<W>], transform: impl Fn([W; 3]) -> [W; 3]) {
    if let [first, second, third, ..] = planes {
        let others = second.padded_mut().iter_mut().zip(third.padded_mut());
        for (first, (second, third)) in first.padded_mut().iter_mut().zip(others) {
            [*first, *second, *third] = transform([*first, *second, *third]);
        }
    }
}
