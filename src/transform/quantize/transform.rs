//! The lossy wavelet transform of a plane: CDF 9/7 and quantization, then whitening.

use super::{LARGEST_STEP, Quantize, band_quantizers};
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::transform::wavelet::levels::{
    read_whitening, read_z_levels, shape, uniform, without_finest, z_levels,
};
use crate::transform::wavelet::{Filter, LEVELS, Level, Lifting};
use crate::transform::whiten::{Whiten, Whitening};
use crate::transform::{PlaneShape, PlaneTransform, Stages};
use crate::volume::{Dims, Word};

const LARGEST_TOLERANCE: usize = LARGEST_STEP as usize / 2 - 1;
/// What one level of the fixed-point CDF 9/7 multiplies a constant line by.
const CDF_9_7_GAIN: f64 = 1.230_157_8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quantized {
    pub levels: Vec<Level>,
    /// For every band, or only [`Whitening::SMOOTH`] for the low one.
    pub whitening: Vec<Whitening>,
    pub step: u32,
    /// In 256ths of a step. Decoders do not need it.
    pub rounding: u32,
    /// Whether stray words are cleared; never with a tolerance. Decoders do not need it.
    pub is_thinned: bool,
    /// For a coder that truncates. Decoders do not need it.
    pub slope: Option<u32>,
    /// With one, the plane has corrections that keep every word within it.
    pub tolerance: Option<u32>,
}

impl Quantized {
    pub fn levels(z_levels: usize) -> Vec<Level> {
        uniform(Filter::Cdf97, LEVELS, z_levels)
    }

    fn whitens_every_band(&self) -> bool {
        self.whitening.len() > 1
    }
}

/// The second variant whitens every band.
impl PlaneTransform for Quantized {
    fn read(variant: usize, bits: &mut BitReader<'_>, _: Dims) -> Result<Self> {
        let levels = Self::levels(read_z_levels(bits)?);
        let step = bits.count(LARGEST_STEP as usize, "a quantizer's step")? as u32;
        let tolerance = (bits.count(LARGEST_TOLERANCE, "a tolerance")? as u32).checked_sub(1);
        let whitening =
            if variant == 1 { read_whitening(bits, &levels)? } else { vec![Whitening::SMOOTH] };
        Ok(Self { levels, whitening, step, rounding: 0, is_thinned: false, slope: None, tolerance })
    }

    fn variant(&self) -> usize {
        self.whitens_every_band().into()
    }

    fn write(&self, bits: &mut BitWriter) {
        bits.golomb(z_levels(&self.levels) as u32);
        bits.golomb(self.step);
        bits.golomb(self.tolerance.map_or(0, |tolerance| tolerance + 1));
        if self.whitens_every_band() {
            self.whitening.iter().for_each(|weights| weights.write(bits));
        }
    }

    fn stages<W: Word>(&self, whole: Dims, skipped: usize) -> Stages<'_, W> {
        let quantizers = band_quantizers(whole, &self.levels, self.step, self.rounding);
        Stages(vec![
            Box::new(Lifting(without_finest(&self.levels, skipped))),
            Box::new(Quantize { quantizers, is_thinned: self.is_thinned }),
            Box::new(Whiten(&self.whitening)),
        ])
    }

    fn shape(&self, whole: Dims, skipped: usize) -> PlaneShape {
        shape(&self.levels, whole, skipped, CDF_9_7_GAIN)
    }

    fn resolutions(&self) -> usize {
        self.levels.len() + 1
    }

    fn averages(&self) -> bool {
        true
    }

    fn reduces_z(&self) -> bool {
        z_levels(&self.levels) > 0
    }

    fn needs_wide_words(&self) -> bool {
        true
    }

    fn tolerance(&self) -> Option<u32> {
        self.tolerance
    }

    fn slope(&self) -> Option<u32> {
        self.slope
    }
}
