//! Settles between transforms with the `ans` coder's own model, on large tiles. The quick estimate
//! cannot see a skewed sign or a lattice of values, which decide at a few bits per word.

use crate::coder::{Buffers, ans};
use crate::primitive::BitWriter;
use crate::simd::Isa;
use crate::transform::Transform;
use crate::transform::whiten::{self, Whitening};
use crate::volume::{Dims, Grid, Subband, Word};

/// Smaller bands of a tile say too little about their weights.
const FEWEST_WHITENED_WORDS: usize = 256;
/// What a band's weights must save on the tiles to be more than chance.
const LEAST_WHITENING_BITS: f64 = 48.0;

pub struct Runoff<'a, W: Word> {
    isa: Isa,
    /// Those of the whole plane.
    dims: Dims,
    tiles: Vec<Grid<W>>,
    buffers: &'a mut Buffers<W>,
}

impl<'a, W: Word> Runoff<'a, W> {
    /// `stack` holds `count` tiles, one behind the other.
    pub fn new(
        isa: Isa,
        dims: Dims,
        stack: Grid<W>,
        count: usize,
        buffers: &'a mut Buffers<W>,
    ) -> Self {
        let ([slices, height, width], pool) = (stack.dims(), &mut buffers.pool);
        let depth = slices / count;
        let cut = |tile: usize| {
            let mut grid = pool.take([depth, height, width]);
            grid.padded_mut()
                .copy_from_slice(&stack.words()[stack.span(tile * depth..(tile + 1) * depth)]);
            grid
        };
        let tiles = (0..count).map(cut).collect();
        pool.give([stack]);
        Self { isa, dims, tiles, buffers }
    }

    /// The cheapest of `rivals`, if that costs at most a `share` of what the `favourite` does.
    pub fn favouring(
        &mut self,
        favourite: Transform,
        rivals: impl Iterator<Item = Transform>,
        share: f64,
    ) -> Transform {
        let mut best = (self.bits(&favourite) * share, favourite);
        for rival in rivals {
            let bits = self.bits(&rival);
            if bits <= best.0 {
                best = (bits, rival);
            }
        }
        best.1
    }

    /// The best weights for each band of a transform that whitens only its low band so far.
    pub fn whitening(&mut self, transform: &Transform, is_quick: bool) -> Vec<Whitening> {
        let places = transform.shape(self.tiles[0].dims(), 0).bands;
        let mut by_band = vec![Vec::new(); places.len()];
        for (index, band) in self.bands(transform).into_iter().enumerate() {
            by_band[index % places.len()].push(band);
        }
        let mut weights = vec![Whitening::SMOOTH];
        for (place, bands) in places.iter().zip(&by_band).skip(1) {
            let is_large = place.dims.iter().product::<usize>() >= FEWEST_WHITENED_WORDS;
            weights.push(if is_large {
                self.band_whitening(*place, bands, is_quick)
            } else {
                Whitening::NONE
            });
        }
        self.buffers.pool.give(by_band.into_iter().flatten());
        if weights[1..].iter().all(|&own| own == Whitening::NONE) {
            weights.truncate(1);
        }
        weights
    }

    fn band_whitening(&mut self, place: Subband, bands: &[Grid<W>], is_quick: bool) -> Whitening {
        let slices =
            bands.iter().flat_map(|band| (0..place.dims[0]).step_by(3).map(move |z| (band, z)));
        let Whitening { beside, above } = whiten::fit(self.isa, &Vec::from_iter(slices));
        // Rounding hides a weight from the smallest words, so a larger one can do better.
        let larger = |weight: i8| weight + weight / 2;
        let mut options = vec![(0, 0)];
        let all = [(larger(beside), larger(above)), (beside, above), (beside, 0), (0, above)];
        for option in all.into_iter().take(if is_quick { 2 } else { all.len() }) {
            if !options.contains(&option) {
                options.push(option);
            }
        }
        if options.len() == 1 {
            return Whitening::NONE;
        }
        let (places, mut best) = (vec![place; bands.len()], (f64::INFINITY, Whitening::NONE));
        for weights in options.into_iter().map(|(beside, above)| Whitening { beside, above }) {
            let Buffers { pool, coder } = &mut *self.buffers;
            let mut copies = Vec::from_iter(bands.iter().map(|band| pool.copy_of(band)));
            copies.iter_mut().for_each(|band| whiten::forward(self.isa, band, weights));
            let handicap = if weights == Whitening::NONE { 0.0 } else { LEAST_WHITENING_BITS };
            let bits = ans::symbol_bits(self.isa, &places, &copies, &mut coder.ans) + handicap;
            pool.give(copies);
            if bits < best.0 {
                best = (bits, weights);
            }
        }
        best.1
    }

    /// Those of every tile in turn.
    fn bands(&mut self, transform: &Transform) -> Vec<Grid<W>> {
        let (pool, stages) = (&mut self.buffers.pool, transform.stages(self.tiles[0].dims(), 0));
        let forward = |tile| stages.forward(self.isa, vec![pool.copy_of(tile)], pool);
        self.tiles.iter().flat_map(forward).collect()
    }

    /// For the whole plane.
    fn bits(&mut self, transform: &Transform) -> f64 {
        let (bands, tile) = (self.bands(transform), self.tiles[0].dims());
        let places = transform.shape(tile, 0).bands.repeat(self.tiles.len());
        let bits = ans::symbol_bits(self.isa, &places, &bands, &mut self.buffers.coder.ans);
        self.buffers.pool.give(bands);
        let [whole, tile] = [self.dims, tile].map(|dims| dims.iter().product::<usize>() as f64);
        let scale = whole / tile / self.tiles.len() as f64;
        let mut fields = BitWriter::default();
        transform.write(&mut fields);
        bits * scale
            + ans::state_bits(&transform.shape(self.dims, 0).bands)
            + 8.0 * fields.finish().len() as f64
    }
}

impl<W: Word> Drop for Runoff<'_, W> {
    fn drop(&mut self) {
        self.buffers.pool.give(self.tiles.drain(..));
    }
}
