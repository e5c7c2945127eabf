//! The coder on rows of nodes, with two coefficients to a field.

use fearless_simd::prelude::*;

use super::Trees;
use super::forest::{Forest, GROUP, Layer};
use crate::primitive::fields::{FieldWriter, WIDEST_FIELD, peek};
use crate::volume::run::{self, RUN};
use crate::volume::{Grid, Word};

/// The rows of a band that a row of nodes covers.
#[derive(Clone, Copy, Default)]
struct Rows {
    starts: [usize; 4],
    count: usize,
    /// Coefficients in each.
    length: usize,
}

impl Rows {
    #[inline(always)]
    fn new<W: Word>(layer: &Layer, band: Option<&Grid<W>>, z: usize, y: usize) -> Self {
        let Some(band) = band else { return Self::default() };
        let [depth, height, length] = band.dims();
        let mut rows = Self { length, ..Self::default() };
        for slice in layer.element_depth * z..depth.min(layer.element_depth * (z + 1)) {
            for row in 2 * y..height.min(2 * y + 2) {
                rows.starts[rows.count] = band.row_start(slice, row);
                rows.count += 1;
            }
        }
        rows
    }

    #[inline(always)]
    fn starts(&self) -> &[usize] {
        &self.starts[..self.count]
    }
}

/// Where the parents of a row of nodes begin.
#[inline(always)]
fn parent_row(forest: &Forest, layer: &Layer, z: usize, y: usize) -> Option<usize> {
    layer.parent.map(|parent| forest.layers[parent].node(layer.parent_position([z, y, 0])))
}

/// `widths` must be zero.
#[inline(always)]
pub fn find_widths<S: Simd, W: Word>(
    simd: S,
    forest: &Forest,
    bands: &[Grid<W>],
    widths: &mut [u8],
) {
    let mut columns = Vec::new();
    for layer in forest.layers.iter().rev() {
        let ([depth, height, length], band) = (layer.dims, layer.band.map(|band| &bands[band]));
        columns.resize(2 * length + RUN, W::ZERO);
        for (z, y) in (0..depth * height).map(|row| (row / height, row % height)) {
            let (earlier, own) = widths.split_at_mut(layer.node([z, y, 0]));
            let (own, rows) = (&mut own[..length], Rows::new(layer, band, z, y));
            if let Some(band) = band {
                for x in (0..rows.length).step_by(RUN) {
                    let mut magnitudes = run::splat::<S, W>(simd, 0);
                    for &start in rows.starts() {
                        let words = run::load(simd, band.words(), start + x);
                        let signs = words >> (W::WIDTH - 1);
                        magnitudes |= (words ^ signs) - signs;
                    }
                    run::store(magnitudes, &mut columns, x);
                }
                columns[rows.length..].fill(W::ZERO);
                for (width, &[left, right]) in own.iter_mut().zip(columns.as_chunks().0) {
                    *width = (*width).max(32 - left.or(right).unsigned().leading_zeros() as u8);
                }
            }
            if let Some(first) = parent_row(forest, layer, z, y) {
                let (pairs, last) = own.as_chunks();
                let parents = &mut earlier[first..];
                for (parent, &[left, right]) in parents.iter_mut().zip(pairs) {
                    *parent = (*parent).max(left).max(right);
                }
                if let [last] = *last {
                    parents[pairs.len()] = parents[pairs.len()].max(last);
                }
            }
        }
    }
}

/// The magnitude, then a bit that is set for a positive word.
#[inline(always)]
fn field<W: Word>(word: W) -> u64 {
    2 * u64::from(word.signed().unsigned_abs()) + u64::from(word.signed() > 0)
}

#[inline(always)]
fn word<W: Word>(field: u64) -> W {
    let negation = (field & 1) as i32 - 1;
    W::wrap(((field >> 1) as i32 ^ negation).wrapping_sub(negation))
}

#[inline(always)]
fn pairs_fit<W: Word>(field_bits: u32) -> bool {
    W::WIDTH == 16 || 2 * field_bits <= WIDEST_FIELD
}

/// Returns the length of each group.
#[inline(always)]
pub fn encode<W: Word>(
    Trees { forest, resolution, peak }: Trees<'_>,
    widths: &[u8],
    bands: &[Grid<W>],
    bytes: &mut [u8],
) -> Vec<u32> {
    let (mut writer, mut lengths, mut group_start) = (FieldWriter::new(bytes), Vec::new(), 0);
    for layer in forest.layers_of(resolution) {
        let ([depth, height, length], band) = (layer.dims, layer.band.map(|band| &bands[band]));
        let (words, mut left) = (band.map_or(&[][..], Grid::words), layer.node_count());
        let mut group_end = left.saturating_sub(GROUP);
        for (z, y) in (0..depth * height).map(|row| (row / height, row % height)) {
            let (own, rows) = (&widths[layer.node([z, y, 0])..], Rows::new(layer, band, z, y));
            let root = [peak];
            let parents = parent_row(forest, layer, z, y).map_or(&root[..], |at| &widths[at..]);
            for (x, &width) in own[..length].iter().enumerate() {
                let drop = u32::from(parents[x / 2] - width);
                writer.put((width > 0).into(), drop + u32::from(width > 0));
                let bits = u32::from(width) + 1;
                if width > 0 && 2 * x + 2 <= rows.length && pairs_fit::<W>(bits) {
                    for &start in rows.starts() {
                        let pair = &words[start + 2 * x..start + 2 * x + 2];
                        writer.put(field(pair[0]) << bits | field(pair[1]), 2 * bits);
                    }
                } else if width > 0 {
                    for &start in rows.starts() {
                        for column in 2 * x..rows.length.min(2 * x + 2) {
                            writer.put(field(words[start + column]), bits);
                        }
                    }
                }
                left -= 1;
                if left == group_end {
                    lengths.push(writer.position() - group_start);
                    (group_start, group_end) = (writer.position(), left.saturating_sub(GROUP));
                }
            }
        }
    }
    writer.finish();
    lengths
}

/// `bands` must be zero. Returns where each group ended.
#[inline(always)]
pub fn decode<W: Word>(
    Trees { forest, resolution, peak }: Trees<'_>,
    bytes: &[u8],
    widths: &mut [u8],
    bands: &mut [Grid<W>],
) -> Vec<u32> {
    let (mut position, mut ends) = (0, Vec::new());
    for layer in forest.layers_of(resolution) {
        let ([depth, height, length], mut left) = (layer.dims, layer.node_count());
        let mut band = layer.band.map(|band| &mut bands[band]);
        let mut group_end = left.saturating_sub(GROUP);
        for (z, y) in (0..depth * height).map(|row| (row / height, row % height)) {
            let rows = Rows::new(layer, band.as_deref(), z, y);
            let words = band.as_deref_mut().map_or(&mut [][..], Grid::words_mut);
            let ((earlier, own), root) = (widths.split_at_mut(layer.node([z, y, 0])), [peak]);
            let parents = parent_row(forest, layer, z, y).map_or(&root[..], |at| &earlier[at..]);
            for (x, width) in own[..length].iter_mut().enumerate() {
                let parent = u32::from(parents[x / 2]);
                let drop = peek(bytes, position).leading_zeros().min(parent);
                position += drop as usize + usize::from(drop < parent);
                *width = (parent - drop) as u8;
                let bits = parent - drop + 1;
                if drop < parent && 2 * x + 2 <= rows.length && pairs_fit::<W>(bits) {
                    for &start in rows.starts() {
                        let window = peek(bytes, position);
                        let pair =
                            [word(window >> (64 - bits)), word(window << bits >> (64 - bits))];
                        words[start + 2 * x..start + 2 * x + 2].copy_from_slice(&pair);
                        position += 2 * bits as usize;
                    }
                } else if drop < parent {
                    for &start in rows.starts() {
                        for column in 2 * x..rows.length.min(2 * x + 2) {
                            words[start + column] = word(peek(bytes, position) >> (64 - bits));
                            position += bits as usize;
                        }
                    }
                }
                left -= 1;
                if left == group_end {
                    ends.push(position as u32);
                    group_end = left.saturating_sub(GROUP);
                }
            }
        }
    }
    ends
}
