//! The lossy transform of a plane: a wavelet or a block DCT, quantization, and then whitening.

use super::dct::{Blocks, Dct};
use super::quantize::{LARGEST_STEP, Quantize, Quantizer, band_quantizers};
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::transform::wavelet::levels::{
    read_whitening, read_z_levels, shape, uniform, without_finest, z_levels,
};
use crate::transform::wavelet::{Daubechies, Filter, LEVELS, Level, Lifting};
use crate::transform::whiten::{Whiten, Whitening};
use crate::transform::{PlaneShape, PlaneTransform, Stages};
use crate::volume::{Dims, Word};

const LARGEST_TOLERANCE: usize = LARGEST_STEP as usize / 2 - 1;
/// Those that a stream can name, before the DCTs.
const FILTERS: [Filter; 4] = [
    Filter::CDF_5_3,
    Filter::Daubechies(Daubechies::Two),
    Filter::Daubechies(Daubechies::Three),
    Filter::Daubechies(Daubechies::Four),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quantized {
    /// With `blocks`, the finest only say where the bands lie.
    pub levels: Vec<Level>,
    pub blocks: Option<Blocks>,
    /// For every band, or only [`Whitening::SMOOTH`] for the low one.
    pub whitening: Vec<Whitening>,
    /// With a wavelet, 0 keeps every bit.
    pub step: u32,
    /// In 256ths of a step. Decoders do not need it.
    pub rounding: u32,
    /// Whether stray words are cleared. Decoders do not need it.
    pub is_thinned: bool,
    /// For a coder that truncates. Decoders do not need it.
    pub slope: Option<u32>,
    /// With one, the plane has corrections that keep every word within it.
    pub tolerance: Option<u32>,
}

impl Quantized {
    /// One that rounds down, whitens only its low band, and has no corrections.
    pub fn new(filter: Filter, z_levels: usize, step: u32) -> Self {
        let (levels, whitening) = (uniform(filter, LEVELS, z_levels), vec![Whitening::SMOOTH]);
        Self {
            levels,
            blocks: None,
            whitening,
            step,
            rounding: 0,
            is_thinned: false,
            slope: None,
            tolerance: None,
        }
    }

    /// The same with a DCT.
    pub fn in_blocks(&self, blocks: Blocks, z_levels: usize) -> Self {
        Self {
            levels: uniform(Filter::CDF_5_3, LEVELS, z_levels),
            blocks: Some(blocks),
            ..self.clone()
        }
    }

    /// Its number in the stream, unless it is the 9/7.
    fn basis(&self) -> Option<usize> {
        let dct = self.blocks.map(|own| FILTERS.len() + own.levels - Blocks::FEWEST_LEVELS);
        dct.or(FILTERS.iter().position(|&own| own == self.levels[0].in_plane))
    }

    /// All but its step and its tolerance and what follows them.
    fn read_basis(bits: &mut BitReader<'_>) -> Result<Self> {
        let basis =
            bits.count(FILTERS.len() + LEVELS - Blocks::FEWEST_LEVELS, "the number of a basis")?;
        if let Some(&filter) = FILTERS.get(basis) {
            return Ok(Self::new(filter, read_z_levels(bits)?, 0));
        }
        let levels = basis - FILTERS.len() + Blocks::FEWEST_LEVELS;
        let fraction_bits =
            bits.count(Blocks::MOST_FRACTION_BITS as usize, "the precision of a DCT")? as u32;
        let z_levels = bits.count(levels, "the number of levels along z")?;
        Ok(Self::new(Filter::Cdf97, 0, 0).in_blocks(Blocks { levels, fraction_bits }, z_levels))
    }

    fn whitens_every_band(&self) -> bool {
        self.whitening.len() > 1
    }
}

/// Odd variants whiten every band, and the last two name their basis.
impl PlaneTransform for Quantized {
    fn read(variant: usize, bits: &mut BitReader<'_>, _: Dims) -> Result<Self> {
        let own = if variant < 2 {
            Self::new(Filter::Cdf97, read_z_levels(bits)?, 0)
        } else {
            Self::read_basis(bits)?
        };
        let step = bits.count(LARGEST_STEP as usize, "a quantizer's step")? as u32;
        let tolerance = (bits.count(LARGEST_TOLERANCE, "a tolerance")? as u32).checked_sub(1);
        let whitening =
            if variant % 2 == 1 { read_whitening(bits, &own.levels)? } else { own.whitening };
        Ok(Self { whitening, step, tolerance, ..own })
    }

    fn variant(&self) -> usize {
        usize::from(self.whitens_every_band()) + 2 * usize::from(self.basis().is_some())
    }

    fn write(&self, bits: &mut BitWriter) {
        self.basis().inspect(|&own| bits.golomb(own as u32));
        self.blocks.inspect(|own| bits.golomb(own.fraction_bits));
        bits.golomb(z_levels(&self.levels) as u32);
        bits.golomb(self.step);
        bits.golomb(self.tolerance.map_or(0, |tolerance| tolerance + 1));
        if self.whitens_every_band() {
            self.whitening.iter().for_each(|weights| weights.write(bits));
        }
    }

    fn stages<W: Word>(&self, whole: Dims, skipped: usize) -> Stages<'_, W> {
        if let Some(blocks) = self.blocks {
            let step = self.step.max(1);
            let quantizer = Quantizer {
                step,
                rounding: ((u64::from(step) * u64::from(self.rounding)) >> 8) as u32,
            };
            return Stages(vec![
                Box::new(Dct::new(
                    whole,
                    &self.levels,
                    blocks,
                    skipped,
                    quantizer,
                    self.is_thinned,
                )),
                Box::new(Quantize { quantizers: Vec::new(), is_thinned: false }),
                Box::new(Whiten(&self.whitening)),
            ]);
        }
        let quantizers = band_quantizers(whole, &self.levels, self.step, self.rounding);
        Stages(vec![
            Box::new(Lifting(without_finest(&self.levels, skipped))),
            Box::new(Quantize { quantizers, is_thinned: self.is_thinned }),
            Box::new(Whiten(&self.whitening)),
        ])
    }

    fn shape(&self, whole: Dims, skipped: usize) -> PlaneShape {
        shape(&self.levels, whole, skipped, self.levels[0].in_plane.gain())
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
