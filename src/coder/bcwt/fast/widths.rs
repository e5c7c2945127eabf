//! MQD bands, from the leaves up.

use fearless_simd::prelude::*;

use super::rows::{Rows, parent_row};
use crate::coder::bcwt::forest::Forest;
use crate::simd::run::{self, RUN};
use crate::volume::{Grid, Word};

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
