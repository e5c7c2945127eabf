//! Prediction in runs along a row: every forward direction, and the labels' way back.

use fearless_simd::prelude::*;

use super::rules;
use crate::simd::run::{RUN, Run, first_lanes, is_zero, load, splat, store};
use crate::transform::predict::rules::Neighbours;
use crate::transform::predict::{Predictor, Rule};
use crate::volume::{Grid, Word};

/// A run with one more word on either side.
type Window<W> = [W; RUN + 2];

/// The rows above and behind a row, each from the zero before its first word.
struct Rows<'a, W> {
    north: &'a [W],
    back: &'a [W],
    back_north: &'a [W],
    back_south: &'a [W],
    tile_width: usize,
}

impl<'a, W: Word> Rows<'a, W> {
    /// `words` holds the grid at least up to the row that starts at `start`.
    #[inline(always)]
    fn before(
        words: &'a [W],
        start: usize,
        at: [usize; 2],
        size: [usize; 2],
        zeros: &'a [W],
        [tile_height, tile_width]: [usize; 2],
    ) -> Self {
        let in_tile = at[1] & (tile_height - 1);
        let ([z, y], [height, pitch]) = (at, size);
        let row = |exists: bool, rows_back: usize| {
            if exists { &words[start - rows_back * pitch - 1..] } else { zeros }
        };
        Self {
            north: row(in_tile > 0, 1),
            back: row(z > 0, height),
            back_north: row(z > 0 && in_tile > 0, height + 1),
            back_south: row(z > 0 && y + 1 < height && in_tile + 1 < tile_height, height - 1),
            tile_width,
        }
    }

    /// If so, labels that equal the slice behind are exactly those with zero residuals.
    #[inline(always)]
    fn north_is_unchanged<S: Simd>(&self, simd: S, length: usize) -> bool {
        are_equal(simd, &self.north[1..][..length], &self.back_north[1..])
    }

    #[inline(always)]
    fn windows(&self, x: usize) -> Windows<'a, W> {
        Windows {
            north: window(self.north, x),
            back: window(self.back, x),
            back_north: window(self.back_north, x),
            back_south: window(self.back_south, x),
            has_west: x & (self.tile_width - 1) != 0,
            has_east: (x + RUN) & (self.tile_width - 1) != 0,
        }
    }
}

struct Windows<'a, W> {
    north: &'a Window<W>,
    back: &'a Window<W>,
    back_north: &'a Window<W>,
    back_south: &'a Window<W>,
    /// Whether the words on either side of the run lie in its tile.
    has_west: bool,
    has_east: bool,
}

impl<W: Word> Windows<'_, W> {
    #[inline(always)]
    fn runs<S: Simd>(&self, simd: S, west: Run<S, W>) -> Neighbours<Run<S, W>> {
        let inside = !first_lanes::<S, W>(simd, usize::from(!self.has_west));
        Neighbours {
            west: west & inside,
            north: load(simd, self.north, 1),
            north_west: load(simd, self.north, 0) & inside,
            // Only the ranks of labels need it.
            north_east: splat::<S, W>(simd, 0),
            back: load(simd, self.back, 1),
            back_west: load(simd, self.back, 0) & inside,
            back_north: load(simd, self.back_north, 1),
            back_south: load(simd, self.back_south, 1),
        }
    }

    #[inline(always)]
    fn neighbours(&self, lane: usize, west: W) -> Neighbours<W> {
        let to_west = |word| if lane > 0 || self.has_west { word } else { W::ZERO };
        Neighbours {
            west: to_west(west),
            north: self.north[lane + 1],
            north_west: to_west(self.north[lane]),
            north_east: if lane + 1 < RUN || self.has_east {
                self.north[lane + 2]
            } else {
                W::ZERO
            },
            back: self.back[lane + 1],
            back_west: to_west(self.back[lane]),
            back_north: self.back_north[lane + 1],
            back_south: self.back_south[lane + 1],
        }
    }
}

#[inline(always)]
fn window<W>(row: &[W], x: usize) -> &Window<W> {
    row[x..].first_chunk().expect("rows are padded")
}

/// Zeroes the padding that runs read, so that words outside the plane are zero.
#[inline(always)]
fn clear_padding<S: Simd, W: Word>(simd: S, plane: &mut Grid<W>) {
    let (first, pitch, width) = (plane.row_start(0, 0), plane.pitch(), plane.dims()[2]);
    let (last_run, inside) = (width - width % RUN, first_lanes::<S, W>(simd, width % RUN));
    plane.words_mut()[first - 1] = W::ZERO;
    for row in plane.padded_mut().chunks_exact_mut(pitch) {
        store::<S, W>(load(simd, row, last_run) & inside, row, last_run);
        row[pitch - 1] = W::ZERO;
    }
}

#[inline(always)]
pub fn forward<S: Simd, W: Word>(
    simd: S,
    plane: &mut Grid<W>,
    predictor: Predictor,
    residuals: &mut Grid<W>,
) {
    clear_padding(simd, plane);
    let ([depth, height, width], pitch) = (plane.dims(), plane.pitch());
    let zeros = vec![W::ZERO; pitch + 2];
    for z in 0..depth {
        for y in 0..height {
            let (start, out) = (plane.row_start(z, y), residuals.row_start(z, y));
            let rows = Rows::before(
                plane.words(),
                start,
                [z, y],
                [height, pitch],
                &zeros,
                predictor.tile(),
            );
            let out = &mut residuals.words_mut()[out..][..width.next_multiple_of(RUN)];
            let own = &plane.words()[start..][..out.len()];
            if predictor.rule == Rule::Label
                && are_equal(simd, own, &rows.back[1..])
                && rows.north_is_unchanged(simd, own.len())
            {
                out.fill(W::ZERO);
                continue;
            }
            for (number, out) in out.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
                let x = number * RUN;
                let (own, windows) = (window(plane.words(), start - 1 + x), rows.windows(x));
                let neighbours = windows.runs(simd, load(simd, own, 0));
                let run = rules::residuals::<S, W>(&neighbours, load(simd, own, 1), predictor);
                store::<S, W>(run, out, 0);
                if predictor.rule == Rule::Label && !is_zero::<S, W>(run) {
                    rank_misses(own, &windows, out);
                }
            }
        }
    }
}

#[inline(never)]
fn rank_misses<W: Word>(own: &Window<W>, windows: &Windows<'_, W>, run: &mut [W; RUN]) {
    for lane in 0..RUN {
        if run[lane] != W::ZERO {
            run[lane] =
                windows.neighbours(lane, own[lane]).residual(own[lane + 1], Predictor::LABEL);
        }
    }
}

/// Each label waits for the one before it, but most runs only repeat the slice behind or the
/// row above, and are copied whole.
#[inline(always)]
pub fn inverse_labels<S: Simd, W: Word>(simd: S, plane: &mut Grid<W>, predictor: Predictor) {
    clear_padding(simd, plane);
    let ([depth, height, width], pitch) = (plane.dims(), plane.pitch());
    let zeros = vec![W::ZERO; pitch + 2];
    let mut row = vec![W::ZERO; pitch];
    for z in 0..depth {
        for y in 0..height {
            let start = plane.row_start(z, y);
            let rows = Rows::before(
                plane.words(),
                start,
                [z, y],
                [height, pitch],
                &zeros,
                predictor.tile(),
            );
            let residuals = &plane.words()[start..][..width.next_multiple_of(RUN)];
            if are_equal(simd, residuals, &zeros) && rows.north_is_unchanged(simd, residuals.len())
            {
                if z > 0 {
                    let behind = start - height * pitch;
                    plane.words_mut().copy_within(behind..behind + width, start);
                }
                continue;
            }
            let residuals = residuals.as_chunks().0;
            let mut west = W::ZERO;
            for (number, (run, residuals)) in
                row.as_chunks_mut().0.iter_mut().zip(residuals).enumerate()
            {
                *run = restore_labels(simd, residuals, &rows.windows(number * RUN), west, z == 0);
                west = run[RUN - 1];
            }
            plane.row_mut(z, y).copy_from_slice(&row[..width]);
        }
    }
}

#[inline(always)]
fn restore_labels<S: Simd, W: Word>(
    simd: S,
    residuals: &[W; RUN],
    windows: &Windows<'_, W>,
    mut west: W,
    is_first_slice: bool,
) -> [W; RUN] {
    let mut run = [W::ZERO; RUN];
    if is_zero::<S, W>(load(simd, residuals, 0)) {
        let north = load(simd, windows.north, 1);
        if is_first_slice && (west == windows.north[0] || !windows.has_west) {
            store::<S, W>(north, &mut run, 0);
            return run;
        }
        if (west == windows.back[0] || !windows.has_west)
            && north.simd_eq(load(simd, windows.back_north, 1)).all_true()
        {
            store::<S, W>(load(simd, windows.back, 1), &mut run, 0);
            return run;
        }
    }
    for lane in 0..RUN {
        west = windows.neighbours(lane, west).restore(residuals[lane], Predictor::LABEL);
        run[lane] = west;
    }
    run
}

/// Compares the whole runs of `one` with the start of `other`.
#[inline(always)]
fn are_equal<S: Simd, W: Word>(simd: S, one: &[W], other: &[W]) -> bool {
    let mut differences = splat::<S, W>(simd, 0);
    for (one, other) in one.as_chunks::<RUN>().0.iter().zip(other.as_chunks::<RUN>().0) {
        differences |= load(simd, one, 0) ^ load(simd, other, 0);
    }
    is_zero::<S, W>(differences)
}
