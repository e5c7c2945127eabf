//! The interlaced transform of a plane: prediction, then whitening.

use super::Rule;
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::transform::wavelet::levels::{
    LEVELS, read_z_levels, shape, uniform, without_finest, z_levels,
};
use crate::transform::wavelet::{Filter, Level};
use crate::transform::whiten::{Whiten, Whitening};
use crate::transform::{PlaneShape, PlaneTransform, Stages};
use crate::volume::{Dims, Word};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interlace {
    /// From the finest on. Only their bands matter, not their filters.
    levels: Vec<Level>,
    /// For the finest levels, those of band 1 and on. The others share the last of them.
    rules: Vec<Vec<Rule>>,
    /// The plane's lowest word. Any value is safe.
    floor: i32,
    /// For each subband, as its rule has it.
    whitening: Vec<Whitening>,
}

/// The stage, for the levels from `skipped` on.
pub struct Interlacing<'a> {
    transform: &'a Interlace,
    skipped: usize,
}

impl Interlace {
    /// Each list of `rules` has 7 for one of the first `z_levels` levels, or else 3.
    pub fn new(z_levels: usize, rules: Vec<Vec<Rule>>, floor: i32) -> Self {
        let mut own = Self { levels: levels(z_levels), rules, floor, whitening: Vec::new() };
        let details = (0..LEVELS).rev().flat_map(|level| own.rules(level));
        own.whitening =
            [Whitening::SMOOTH].into_iter().chain(details.map(|rule| rule.whitening)).collect();
        own
    }

    fn rules(&self, level: usize) -> &[Rule] {
        &self.rules[level.min(self.rules.len() - 1)][..self.levels[level].band_count() - 1]
    }

    pub fn z_levels(&self) -> usize {
        z_levels(&self.levels)
    }

    pub fn unflipped(&self) -> Self {
        let mut own = self.clone();
        own.rules.iter_mut().flatten().for_each(|rule| rule.flips = false);
        own
    }

    pub fn stage(&self, skipped: usize) -> Interlacing<'_> {
        Interlacing { transform: self, skipped }
    }
}

impl<'a> Interlacing<'a> {
    pub(super) fn levels(&self) -> &'a [Level] {
        without_finest(&self.transform.levels, self.skipped)
    }

    /// `level` counts among [`levels`](Self::levels).
    pub(super) fn rules(&self, level: usize) -> &'a [Rule] {
        self.transform.rules(self.skipped + level)
    }

    pub(super) fn floor<W: Word>(&self) -> W {
        W::wrap(self.transform.floor)
    }
}

fn levels(z_levels: usize) -> Vec<Level> {
    uniform(Filter::CDF_5_3, LEVELS, z_levels)
}

impl PlaneTransform for Interlace {
    fn read(_: usize, bits: &mut BitReader<'_>, _: Dims) -> Result<Self> {
        let (z_levels, floor) = (read_z_levels(bits)?, bits.signed_golomb()?);
        let lists = 1 + bits.count(LEVELS - 1, "the number of levels with rules")?;
        let list = |level: &Level| (1..level.band_count()).map(|_| Rule::read(bits)).collect();
        let rules = levels(z_levels)[..lists].iter().map(list).collect::<Result<_>>()?;
        Ok(Self::new(z_levels, rules, floor))
    }

    fn write(&self, bits: &mut BitWriter) {
        bits.golomb(z_levels(&self.levels) as u32);
        bits.signed_golomb(self.floor);
        bits.golomb(self.rules.len() as u32 - 1);
        self.rules.iter().flatten().for_each(|rule| rule.write(bits));
    }

    fn stages<W: Word>(&self, _: Dims, skipped: usize) -> Stages<'_, W> {
        Stages(vec![Box::new(self.stage(skipped)), Box::new(Whiten(&self.whitening))])
    }

    fn shape(&self, whole: Dims, skipped: usize) -> PlaneShape {
        shape(&self.levels, whole, skipped, 1.0)
    }

    fn resolutions(&self) -> usize {
        LEVELS + 1
    }

    fn reduces_z(&self) -> bool {
        self.levels[0].along_z.is_some()
    }
}
