//! The stage that makes one band of the same band of all frames, so that they share the coder's tables
//! and contexts.

use super::trend::{self, TERMS};
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::simd::Isa;
use crate::transform::stage::Stage;
use crate::transform::weights;
use crate::volume::{Grid, GridPool, Subband, Word, take_bands};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stacking {
    /// Whether the frames lie below each other, so that contexts see the slice before, and not the frame before.
    pub is_tall: bool,
    /// For each band, the weights of the first terms of its trend. One with only zeros is copied.
    pub trends: Vec<Vec<i16>>,
}

pub struct Stack<'a> {
    pub stacking: &'a Stacking,
    /// The frames, in the order in which each slice has them.
    pub order: Vec<usize>,
    /// The bands of one frame.
    pub places: Vec<Subband>,
}

impl Stacking {
    /// Of a plane. A coder takes the rows of a slice in turn, which must not keep a GPU's thread for long.
    pub const MOST_TALL_ROWS: usize = 1 << 12;

    pub fn stacked(&self, place: &Subband, frames: usize) -> Subband {
        let (mut stacked, axis) = (*place, usize::from(self.is_tall));
        stacked.origin[axis] *= frames;
        stacked.dims[axis] *= frames;
        stacked
    }

    pub fn trend(&self, band: usize) -> &[i16] {
        self.trends
            .get(band)
            .filter(|own| own.iter().any(|&weight| weight != 0))
            .map_or(&[], Vec::as_slice)
    }

    pub fn write(&self, bits: &mut BitWriter, bands: usize) {
        bits.flag(self.is_tall);
        for band in 0..bands {
            let is_repeated = band > 0 && self.trend(band) == self.trend(band - 1);
            bits.golomb(if is_repeated { 0 } else { 1 + self.trend(band).len() as u32 });
            weights::write(bits, if is_repeated { &[] } else { self.trend(band) });
        }
    }

    pub fn read(bits: &mut BitReader<'_>, bands: usize) -> Result<Self> {
        let mut own = Self { is_tall: bits.flag()?, trends: Vec::new() };
        for _ in 0..bands {
            own.trends.push(match bits.count(1 + TERMS, "the terms of a trend")?.checked_sub(1) {
                Some(count) => weights::read(bits, count)?,
                None => own.trends.last().cloned().unwrap_or_default(),
            });
        }
        Ok(own)
    }
}

impl Stack<'_> {
    /// `own` has the bands of each frame, with the pitches of the stacked ones.
    fn convey<W: Word, const IS_FORWARD: bool>(
        &self,
        isa: Isa,
        own: &mut [Grid<W>],
        stacked: &mut [Grid<W>],
    ) {
        let filled =
            self.places.iter().zip(stacked).enumerate().filter(|(_, own)| !own.0.dims.contains(&0));
        for (band, (place, stacked)) in filled {
            let (words, weights) = (place.dims[1] * stacked.pitch(), self.stacking.trend(band));
            let mut frames = Vec::from_iter(
                own[band..]
                    .iter_mut()
                    .step_by(self.places.len())
                    .map(|own| own.padded_mut().chunks_exact_mut(words)),
            );
            for stacked in stacked.padded_mut().chunks_exact_mut(words * self.order.len()) {
                let own = self.order.iter().filter_map(|&frame| frames[frame].next());
                let sides = own.zip(stacked.chunks_exact_mut(words));
                let sides = sides.map(
                    |(own, stacked)| if IS_FORWARD { (&*own, stacked) } else { (&*stacked, own) },
                );
                match weights {
                    [] => sides.for_each(|(from, to)| to.copy_from_slice(from)),
                    _ => trend::apply::<W, IS_FORWARD>(isa, &mut Vec::from_iter(sides), weights),
                }
            }
        }
    }
}

impl<W: Word> Stage<W> for Stack<'_> {
    fn forward(&self, isa: Isa, mut own: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        let take = |(place, band): (&Subband, &Grid<W>)| {
            pool.take_like(self.stacking.stacked(place, self.order.len()).dims, band)
        };
        let mut stacked = Vec::from_iter(self.places.iter().zip(&own).map(take));
        self.convey::<W, true>(isa, &mut own, &mut stacked);
        pool.give(own);
        stacked
    }

    fn inverse(&self, isa: Isa, mut stacked: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        let mut own =
            Vec::from_iter(self.order.iter().flat_map(|_| take_bands(&self.places, pool)));
        self.convey::<W, false>(isa, &mut own, &mut stacked);
        pool.give(stacked);
        own
    }
}
