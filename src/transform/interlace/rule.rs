//! How one band is predicted.

use super::orbits::{MOST_ORBITS, Orbit, orbits};
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::transform::weights;
use crate::transform::whiten::Whitening;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// Of the slope across the first orbit, of the extremes of the first two, and of each orbit
    /// from the second on. There are at least three.
    pub weights: Vec<i16>,
    pub busy: Option<Busy>,
    /// Whether a prediction stays between the extremes.
    pub clamps: bool,
    /// Whether a residual is negated where its prediction was rounded down.
    pub flips: bool,
    pub whitening: Whitening,
}

/// Other weights, as many, for where the extremes lie at least `threshold` apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Busy {
    pub threshold: u32,
    pub weights: Vec<i16>,
}

impl Rule {
    pub const FEWEST_WEIGHTS: usize = 3;

    pub fn new(weights: Vec<i16>) -> Self {
        Self { weights, busy: None, clamps: false, flips: false, whitening: Whitening::NONE }
    }

    /// Those that it has weights for.
    pub fn orbits(&self, band: usize) -> &'static [Orbit] {
        &orbits(band)[..self.weights.len() - 1]
    }

    /// For each term, where the words are calm and where they are busy.
    pub fn weight_pairs(&self) -> impl Iterator<Item = [i16; 2]> {
        let busy = self.busy.as_ref().map_or(&self.weights, |busy| &busy.weights);
        self.weights.iter().zip(busy).map(|(&calm, &busy)| [calm, busy])
    }

    pub fn write(&self, bits: &mut BitWriter) {
        [self.clamps, self.flips, self.busy.is_some()].into_iter().for_each(|flag| bits.flag(flag));
        bits.golomb((self.weights.len() - Self::FEWEST_WEIGHTS) as u32);
        weights::write(bits, &self.weights);
        if let Some(Busy { threshold, weights }) = &self.busy {
            bits.golomb(*threshold);
            weights::write(bits, weights);
        }
        self.whitening.write(bits);
    }

    pub fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let [clamps, flips, has_busy] = [bits.flag()?, bits.flag()?, bits.flag()?];
        let more = bits.count(MOST_ORBITS + 1 - Self::FEWEST_WEIGHTS, "the number of weights")?;
        let (weights, mut busy) = (weights::read(bits, Self::FEWEST_WEIGHTS + more)?, None);
        if has_busy {
            let threshold = bits.count(Busy::LARGEST_THRESHOLD as usize, "a threshold")? as u32;
            busy = Some(Busy { threshold, weights: weights::read(bits, weights.len())? });
        }
        Ok(Self { weights, busy, clamps, flips, whitening: Whitening::read(bits)? })
    }
}

impl Busy {
    pub const LARGEST_THRESHOLD: u32 = i16::MAX as u32;
}
