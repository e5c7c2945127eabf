//! Preparation in vector code, a row at a time.

use super::map::{palette_value, palette_word, to_luma_chroma, to_red_green_blue};
use super::{ValueMap, Values};
use crate::simd::{Isa, scatter, vectorized};
use crate::volume::{AnyViewMut5, Dims, Grid, GridPool, Integer, Word};

/// A palette that spans fewer values than this is looked up in a table, not searched.
const LARGEST_TABLE: u32 = 1 << 18;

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

enum WordLookup<'a, W> {
    Offset(i32),
    Table { first: i32, words: Vec<W> },
    Search(&'a [i32]),
}

impl<'a, W: Word> WordLookup<'a, W> {
    fn new(values: &'a Values) -> Self {
        let palette = match values {
            Values::Offset(offset) => return Self::Offset(*offset),
            Values::Palette(palette) => palette,
        };
        let first = palette[0];
        let span = palette[palette.len() - 1].minus(first).unsigned();
        if span >= LARGEST_TABLE {
            return Self::Search(palette);
        }
        // The last word is for all values beyond the palette.
        let (mut words, lowest) = (Vec::new(), -((palette.len() / 2) as i32));
        for (word, value) in (lowest..).zip(palette) {
            words.resize(value.minus(first) as usize + 1, W::wrap(word));
        }
        words.push(W::wrap(lowest + palette.len() as i32));
        Self::Table { first, words }
    }

    #[inline(always)]
    fn of(&self, value: i32) -> W {
        match self {
            Self::Offset(offset) => W::wrap(value.minus(*offset)),
            Self::Table { first, words } => {
                words[(value.minus(*first).unsigned() as usize).min(words.len() - 1)]
            }
            Self::Search(palette) => W::wrap(palette_word(palette, value)),
        }
    }

    #[inline(always)]
    fn fill_row<T: Integer>(&self, samples: &[T], row: &mut [W]) {
        if let Self::Offset(offset) = *self {
            for (word, sample) in row.iter_mut().zip(samples) {
                *word = W::wrap(sample.to_bits().minus(offset));
            }
        } else {
            for (word, sample) in row.iter_mut().zip(samples) {
                *word = self.of(sample.to_bits());
            }
        }
    }
}

pub fn inverse<W: Word>(isa: Isa, planes: &mut [Grid<W>], map: &ValueMap, brick: AnyViewMut5<'_>) {
    if map.colour {
        vectorized!(isa, _ => map_colours(planes, to_red_green_blue));
    }
    let (size, (planes, masks)) = (brick.sample_type().size(), planes.split_at(brick.channels()));
    let mut rows = (0..)
        .zip(planes)
        .flat_map(|(channel, plane)| plane.rows().map(move |row| (row, map.values_of(channel))));
    let mut mask_rows = masks.iter().flat_map(Grid::rows);
    scatter(brick, &mut |out| {
        with_width!(size, U => vectorized!(isa, _ => for bytes in out {
            let (Some((row, values)), mask) = (rows.next(), mask_rows.next()) else { break };
            let samples: &mut [U] = bytemuck::cast_slice_mut(bytes);
            restore_row(row, values, samples);
            if let Some(mask) = mask {
                for (label, &fill) in (1..).zip(&map.fill.values) {
                    unmask_row(mask, W::wrap(label), fill, samples);
                }
            }
        }))
    });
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
            for (sample, word) in samples.iter_mut().zip(row) {
                *sample = T::from_bits(palette_value(palette, word.signed()));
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
