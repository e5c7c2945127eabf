//! Element coding, with two coefficients to a field.

use super::rows::{Rows, parent_row};
use crate::coder::bcwt::forest::{GROUP, Layer, Trees};
use crate::primitive::fields::{FieldWriter, WIDEST_FIELD, peek};
use crate::volume::{Grid, Word};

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

/// Notes where each group of a chunk ends.
struct GroupEnds {
    ends: Vec<u32>,
    /// Nodes that the current group still takes.
    room: usize,
}

impl GroupEnds {
    fn new() -> Self {
        Self { ends: Vec::new(), room: GROUP }
    }

    /// Counts nodes that all end at `position`.
    #[inline(always)]
    fn advance(&mut self, mut nodes: usize, position: u32) {
        while nodes >= self.room {
            self.ends.push(position);
            (nodes, self.room) = (nodes - self.room, GROUP);
        }
        self.room -= nodes;
    }

    #[inline(always)]
    fn end_layer(&mut self, position: u32) {
        if self.room < GROUP {
            self.advance(self.room, position);
        }
    }
}

/// The parents of a row of nodes, unless they are all zero, so that the row has no bits.
#[inline(always)]
fn live_parents<'a>(
    trees: &'a Trees<'_>,
    layer: &Layer,
    row: [usize; 2],
    widths: &'a [u8],
) -> Option<&'a [u8]> {
    let parents = match parent_row(trees.forest, layer, row[0], row[1]) {
        Some(first) => &widths[first..][..layer.dims[2].div_ceil(2)],
        None => std::slice::from_ref(&trees.peak),
    };
    parents.iter().any(|&width| width > 0).then_some(parents)
}

/// Returns the length of each group.
#[inline(always)]
pub fn encode<W: Word>(
    trees: Trees<'_>,
    widths: &[u8],
    bands: &[Grid<W>],
    bytes: &mut [u8],
) -> Vec<u32> {
    let (mut writer, mut groups) = (FieldWriter::new(bytes), GroupEnds::new());
    for layer in trees.forest.layers_of(trees.resolution) {
        let ([depth, height, length], band) = (layer.dims, layer.band.map(|band| &bands[band]));
        let words = band.map_or(&[][..], Grid::words);
        for (z, y) in (0..depth * height).map(|row| (row / height, row % height)) {
            let Some(parents) = live_parents(&trees, layer, [z, y], widths) else {
                groups.advance(length, writer.position());
                continue;
            };
            let (own, rows) = (&widths[layer.node([z, y, 0])..], Rows::new(layer, band, z, y));
            for (x, &width) in own[..length].iter().enumerate() {
                let drop = u32::from(parents[x / 2] - width);
                writer.put((width > 0).into(), drop + u32::from(width > 0));
                if width > 0 {
                    put_element(&mut writer, words, &rows, 2 * x, u32::from(width) + 1);
                }
                groups.advance(1, writer.position());
            }
        }
        groups.end_layer(writer.position());
    }
    writer.finish();
    let mut start = 0;
    groups.ends.into_iter().map(|end| end - std::mem::replace(&mut start, end)).collect()
}

#[inline(always)]
fn put_element<W: Word>(
    writer: &mut FieldWriter<'_>,
    words: &[W],
    rows: &Rows,
    x: usize,
    bits: u32,
) {
    if x + 2 <= rows.length && pairs_fit::<W>(bits) {
        for &start in rows.starts() {
            let pair = &words[start + x..start + x + 2];
            writer.put(field(pair[0]) << bits | field(pair[1]), 2 * bits);
        }
        return;
    }
    for &start in rows.starts() {
        for column in x..rows.length.min(x + 2) {
            writer.put(field(words[start + column]), bits);
        }
    }
}

/// `widths` and `bands` must be zero. Returns where each group ended.
#[inline(always)]
pub fn decode<W: Word>(
    trees: Trees<'_>,
    bytes: &[u8],
    widths: &mut [u8],
    bands: &mut [Grid<W>],
) -> Vec<u32> {
    let (mut position, mut groups) = (0, GroupEnds::new());
    for layer in trees.forest.layers_of(trees.resolution) {
        let ([depth, height, length], mut band) =
            (layer.dims, layer.band.map(|band| &mut bands[band]));
        for (z, y) in (0..depth * height).map(|row| (row / height, row % height)) {
            let (earlier, own) = widths.split_at_mut(layer.node([z, y, 0]));
            let Some(parents) = live_parents(&trees, layer, [z, y], earlier) else {
                groups.advance(length, position as u32);
                continue;
            };
            let rows = Rows::new(layer, band.as_deref(), z, y);
            let words = band.as_deref_mut().map_or(&mut [][..], Grid::words_mut);
            for (x, width) in own[..length].iter_mut().enumerate() {
                let parent = u32::from(parents[x / 2]);
                if parent > 0 {
                    let drop = peek(bytes, position).leading_zeros().min(parent);
                    position += drop as usize + usize::from(drop < parent);
                    *width = (parent - drop) as u8;
                    if drop < parent {
                        take_element(bytes, &mut position, words, &rows, 2 * x, parent - drop + 1);
                    }
                }
                groups.advance(1, position as u32);
            }
        }
        groups.end_layer(position as u32);
    }
    groups.ends
}

#[inline(always)]
fn take_element<W: Word>(
    bytes: &[u8],
    position: &mut usize,
    words: &mut [W],
    rows: &Rows,
    x: usize,
    bits: u32,
) {
    if x + 2 <= rows.length && pairs_fit::<W>(bits) {
        for &start in rows.starts() {
            let window = peek(bytes, *position);
            let pair = [word(window >> (64 - bits)), word(window << bits >> (64 - bits))];
            words[start + x..start + x + 2].copy_from_slice(&pair);
            *position += 2 * bits as usize;
        }
        return;
    }
    for &start in rows.starts() {
        for column in x..rows.length.min(x + 2) {
            words[start + column] = word(peek(bytes, *position) >> (64 - bits));
            *position += bits as usize;
        }
    }
}
