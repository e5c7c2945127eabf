//! Some rows of one slice, with u, v and w apart, so that vector code needs no shuffles for their differences.

use std::ops::Range;

use super::stencil::{Block, Stencil};
use crate::analysis::flow::reals::Real;
use crate::simd::run::RUN;
use crate::simd::{Isa, vectorized};
use crate::volume::{AnySlice, Number};

/// Each row has a column more on either side, which at a face repeats the last.
pub struct Planes<R> {
    rows: Range<usize>,
    columns: Range<usize>,
    pitch: usize,
    /// Row after row, and in each part after part.
    values: Vec<R>,
    converted: Vec<R>,
}

impl<R: Real> Planes<R> {
    /// For these positions and their neighbours.
    pub fn around(stencil: &Stencil, rows: &Range<usize>, columns: &Range<usize>) -> Self {
        let rows = rows.start.saturating_sub(1)..stencil.size[1].min(rows.end + 1);
        let pitch = columns.len().next_multiple_of(RUN) + RUN;
        let values = vec![R::default(); 3 * pitch * rows.len()];
        Self { rows, columns: columns.clone(), pitch, values, converted: Vec::new() }
    }

    pub fn fill(
        &mut self,
        isa: Isa,
        stencil: &Stencil,
        blocks: &[Block<AnySlice<'_>>],
        [t, z]: [usize; 2],
    ) {
        let (Range { start, end }, reals) = (self.columns.clone(), &stencil.reals);
        let (read, first) =
            (start.saturating_sub(1)..stencil.size[2].min(end + 1), usize::from(start == 0));
        for (y, row) in self.rows.clone().zip(self.values.chunks_mut(3 * self.pitch)) {
            let stored = Block::row_among(blocks, [t, z, y], &read);
            let triples = reals.as_they_are(stored).unwrap_or_else(|| {
                self.converted.clear();
                with_slice!(stored, own => self.converted.extend(own.iter().map(|own| R::of(own.to_real()))));
                reals.mark_gaps(stored, &mut self.converted);
                &self.converted
            });
            let (u, rest) = row.split_at_mut(self.pitch);
            let (v, w) = rest.split_at_mut(self.pitch);
            vectorized!(isa, _ => part(triples.as_chunks().0, &mut u[first..], &mut v[first..], &mut w[first..]));
            for own in [u, v, w] {
                (own[0], own[first + read.len()]) = (own[first], own[first + read.len() - 1]);
            }
        }
    }

    /// Runs of one part of a row. With a `shift` of 1 they begin at the first column.
    #[inline(always)]
    pub fn runs(&self, y: usize, part: usize, shift: usize) -> &[[R; RUN]] {
        let start = (3 * (y - self.rows.start) + part) * self.pitch + shift;
        self.values[start..][..self.pitch - RUN].as_chunks().0
    }
}

#[inline(always)]
fn part<R: Copy>(triples: &[[R; 3]], u: &mut [R], v: &mut [R], w: &mut [R]) {
    for (((own, u), v), w) in triples.iter().zip(u).zip(v).zip(w) {
        [*u, *v, *w] = *own;
    }
}
