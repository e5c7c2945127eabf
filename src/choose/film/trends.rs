//! Fits the trends of an interlaced film to tiles that go through all its frames.

use crate::choose::errors::{Spread, smallness, upkeep};
use crate::choose::regression::{Lanes, Observations, total};
use crate::primitive::log2;
use crate::simd::Isa;
use crate::simd::run::RUN;
use crate::transform::PlaneTransform;
use crate::transform::film::{Film, History, Stacking, TERMS, TimeLifting};
use crate::transform::interlace::Interlace;
use crate::volume::{Brick, Grid, GridPool, Word};

/// So many of the finest resolutions are fitted. The others follow the last of these.
const FITTED: usize = 4;
/// The bits that a second rounding loses, over the mean importance.
const ROUNDING: f64 = 0.03;
/// Contexts see the frame before unless its sizes are this many times further off than those of the row above.
const UNRELATED: f64 = 1.3;

/// The rows of some bands, each after the same row of the frame before.
#[derive(Default)]
struct Observed {
    values: Vec<Lanes>,
    /// How far the logarithm of a row's size is from that in the frame before, and from that of the row above.
    mismatches: [f64; 2],
}

/// `tiles` has `count` of them, each with its frames one behind the other.
pub fn still_film<W: Word>(
    isa: Isa,
    interlace: Interlace,
    (tiles, count): (Grid<W>, usize),
    brick: &Brick,
    pool: &mut GridPool<W>,
) -> Film<Interlace> {
    let ([frames, depth, height, width, _], dims) = (brick.extent, tiles.dims());
    // Flipping would scramble the signs that trends work on.
    let unflipped = interlace.unflipped();
    let bands = unflipped.stages(dims, 0).forward(isa, vec![tiles], pool);
    let places = unflipped.shape([depth, height, width], 0).bands;
    let (finest, mut trends) = (unflipped.resolutions() - 1, vec![Vec::new(); places.len()]);
    let (mut saved, mut mismatches, mut end) = (0.0, [0.0; 2], places.len());
    while end > 1 && places[end - 1].resolution + FITTED > finest {
        let resolution = places[end - 1].resolution;
        let first = if resolution == finest {
            end - 1
        } else {
            places.partition_point(|own| own.resolution < resolution)
        };
        let mut observed = Observed::default();
        for band in first..end {
            // The last odd slice of a tile has been predicted from the next tile.
            let is_odd = places[band].origin[0] > 0 || places[band].dims[0] == 0;
            observed.add(&bands[band], [count, frames], is_odd);
        }
        let words = frames
            * places[first..end]
                .iter()
                .map(|own| own.dims.iter().product::<usize>())
                .sum::<usize>();
        mismatches = [0, 1].map(|own| mismatches[own] + observed.mismatches[own]);
        let (weights, bits) = fit(isa, observed.values, words);
        trends[..end].fill(weights);
        (saved, end) = (saved + bits * words as f64, first);
    }
    pool.give(bands);
    let has_trends = saved > 0.0;
    let is_tall =
        mismatches[0] > UNRELATED * mismatches[1] && frames * height <= Stacking::MOST_TALL_ROWS;
    let (own, trends) = if has_trends { (unflipped, trends) } else { (interlace, Vec::new()) };
    Film {
        lifting: TimeLifting::none([depth, height, width]),
        frames: vec![own; frames],
        stacking: Stacking { is_tall, trends },
    }
}

impl Observed {
    fn add<W: Word>(&mut self, band: &Grid<W>, [tiles, frames]: [usize; 2], skips_last: bool) {
        let [slices, height, width] = band.dims();
        let depth = slices / (tiles * frames);
        let rows = crate::volume::positions([
            tiles,
            depth.saturating_sub(skips_last.into()),
            width.div_ceil(RUN),
        ]);
        for [tile, z, run] in rows {
            let mut above = vec![None; frames];
            for y in 0..height {
                let row = |frame: usize| {
                    let (words, mut padded) = (
                        &band.row((tile * frames + frame) * depth + z, y)[run * RUN..],
                        [W::ZERO; RUN],
                    );
                    padded.iter_mut().zip(words).for_each(|(out, word)| *out = *word);
                    padded
                };
                let (mut histories, mut before) = (row(0).map(History::new), None);
                for (frame, above) in above.iter_mut().enumerate().skip(1) {
                    let (words, mut values) = (row(frame), [[0.0; RUN]; TERMS + 1]);
                    for (lane, (history, word)) in histories.iter_mut().zip(words).enumerate() {
                        for (values, term) in
                            values.iter_mut().zip(history.terms().into_iter().chain([word]))
                        {
                            values[lane] = term.signed() as f32;
                        }
                        *history = history.then(word);
                    }
                    let size = log2((total(&values[TERMS].map(f32::abs)) as u32).saturating_add(4));
                    if let (Some(before), Some(above)) = (before.replace(size), above.replace(size))
                    {
                        self.mismatches = [
                            self.mismatches[0] + (size - before).abs(),
                            self.mismatches[1] + (size - above).abs(),
                        ];
                    }
                    self.values.extend(values);
                }
            }
        }
    }
}

/// The weights for so many `words`, and the bits that they save on each.
fn fit(isa: Isa, values: Vec<Lanes>, words: usize) -> (Vec<i16>, f64) {
    let mut observations = Observations::new(isa, TERMS, values);
    let (errors, mut weights) = (observations.errors(), Vec::new());
    let upkeep = upkeep(words, errors.len());
    let mut spread = Spread::new(isa, &errors);
    let plain = spread.bits();
    for _ in 0..2 {
        weights =
            observations.solve(&spread.importance()).cheapest(0, |count| upkeep * count as f64);
        observations.set_weights(&weights);
        spread = Spread::new(isa, &observations.errors());
    }
    let (importance, left) = (spread.importance(), observations.errors());
    let smallness = smallness(isa, left.as_flattened(), importance.as_flattened());
    (weights, plain - spread.bits() - ROUNDING * smallness.min(1.0))
}
