//! The choices that one brick, or one of its layers, was coded with.

use crate::coder::Tuning;
use crate::predict::{Predictor, Rule};
use crate::prepare::ValueMap;
use crate::primitive::{BitReader, BitWriter};
use crate::quantize::{LARGEST_STEP, Quantizer, band_quantizers};
use crate::volume::{Brick, Dims};
use crate::wavelet::{Filter, Level, Subband, subbands};
use crate::whiten::Whitening;
use crate::{CodeBlock, Error, Result};

/// Bricks are aligned for this many levels in the slice, and for `MOST_Z_LEVELS` across slices.
pub const LEVELS: usize = 5;
pub const MOST_Z_LEVELS: usize = 2;

const WAVELET: u32 = 0;
const FIRST_PREDICTOR: u32 = 1;
const QUANTIZED: u32 = 4;
const QUANTIZED_AND_WHITENED: u32 = 5;
const LARGEST_TOLERANCE: usize = LARGEST_STEP as usize / 2 - 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub map: ValueMap,
    /// One for each channel, then one for each mask, then one for each plane of corrections.
    pub transforms: Vec<Transform>,
    /// Decoders do not need it.
    pub code_block: Option<CodeBlock>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Transform {
    /// The levels from the finest on, and the whitening of each subband.
    Wavelet {
        levels: Vec<Level>,
        whitening: Vec<Whitening>,
    },
    Predict(Predictor),
    Quantized(Quantized),
    /// What a quantized plane misses, in steps of twice its tolerance plus one.
    Corrections,
}

/// CDF 9/7 and quantization, then whitening.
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
        let level = |index| Level {
            along_z: (index < z_levels).then_some(Filter::Cdf97),
            in_plane: Filter::Cdf97,
        };
        (0..LEVELS).map(level).collect()
    }

    pub fn quantizers(&self, dims: Dims) -> Vec<Quantizer> {
        band_quantizers(dims, &self.levels, self.step, self.rounding)
    }

    fn write(&self, bits: &mut BitWriter) {
        let is_whitened = self.whitening.len() > 1;
        bits.golomb(if is_whitened { QUANTIZED_AND_WHITENED } else { QUANTIZED });
        bits.golomb(z_levels(&self.levels));
        bits.golomb(self.step);
        bits.golomb(self.tolerance.map_or(0, |tolerance| tolerance + 1));
        if is_whitened {
            write_whitening(bits, &self.whitening);
        }
    }

    fn read(bits: &mut BitReader<'_>, is_whitened: bool) -> Result<Self> {
        let mut quantized = Self {
            whitening: vec![Whitening::SMOOTH],
            levels: Self::levels(bits.count(MOST_Z_LEVELS, "the number of levels along z")?),
            step: bits.count(LARGEST_STEP as usize, "a quantizer's step")? as u32,
            rounding: 0,
            is_thinned: false,
            slope: None,
            tolerance: (bits.count(LARGEST_TOLERANCE, "a tolerance")? as u32).checked_sub(1),
        };
        if is_whitened {
            quantized.whitening = read_whitening(bits, &quantized.levels)?;
        }
        Ok(quantized)
    }
}

fn write_whitening(bits: &mut BitWriter, whitening: &[Whitening]) {
    for weight in whitening.iter().flat_map(|weights| [weights.beside, weights.above]) {
        bits.signed_golomb(weight.into());
    }
}

fn read_whitening(bits: &mut BitReader<'_>, levels: &[Level]) -> Result<Vec<Whitening>> {
    let mut weight = || {
        i8::try_from(bits.signed_golomb()?)
            .map_err(|_| Error::damaged("a whitening weight is too large"))
    };
    let bands = subbands([1; 3], levels);
    bands.iter().map(|_| Ok(Whitening { beside: weight()?, above: weight()? })).collect()
}

fn z_levels(levels: &[Level]) -> u32 {
    levels.iter().filter(|level| level.along_z.is_some()).count() as u32
}

impl Transform {
    /// A wavelet that whitens its low band, and its last bands with `finest`.
    pub fn wavelet(levels: Vec<Level>, finest: &[Whitening]) -> Self {
        let mut whitening = vec![Whitening::SMOOTH];
        whitening.resize(subbands([1; 3], &levels).len() - finest.len(), Whitening::NONE);
        whitening.extend(finest);
        Self::Wavelet { levels, whitening }
    }

    /// For the first bands, or for all.
    pub fn whitening(&self) -> &[Whitening] {
        match self {
            Self::Wavelet { whitening, .. } | Self::Quantized(Quantized { whitening, .. }) => {
                whitening
            }
            Self::Predict(_) | Self::Corrections => &[],
        }
    }

    /// The bands that the coder is given. Residuals are a single band.
    pub fn bands(&self, dims: Dims) -> Vec<Subband> {
        subbands(dims, self.levels())
    }

    /// How many resolutions its bands have.
    pub fn chunk_count(&self) -> usize {
        self.levels().len() + 1
    }

    pub fn levels(&self) -> &[Level] {
        match self {
            Self::Wavelet { levels, .. } | Self::Quantized(Quantized { levels, .. }) => levels,
            Self::Predict(_) | Self::Corrections => &[],
        }
    }

    pub fn tolerance(&self) -> Option<u32> {
        if let Self::Quantized(quantized) = self { quantized.tolerance } else { None }
    }

    fn write(&self, bits: &mut BitWriter) {
        let (levels, whitening) = match self {
            Self::Predict(predictor) => {
                bits.golomb(FIRST_PREDICTOR + predictor.rule as u32);
                return bits.signed_golomb(predictor.floor);
            }
            Self::Quantized(quantized) => return quantized.write(bits),
            Self::Corrections => return,
            Self::Wavelet { levels, whitening } => (levels, whitening),
        };
        bits.golomb(WAVELET);
        bits.golomb(z_levels(levels));
        for filter in
            levels.iter().flat_map(|level| level.along_z.into_iter().chain([level.in_plane]))
        {
            bits.bits(filter.id(), Filter::ID_BITS);
        }
        write_whitening(bits, whitening);
    }

    fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let id = bits.golomb()?;
        if matches!(id, QUANTIZED | QUANTIZED_AND_WHITENED) {
            return Quantized::read(bits, id != QUANTIZED).map(Self::Quantized);
        }
        if id != WAVELET {
            let rule = Rule::ALL.get((id - FIRST_PREDICTOR) as usize);
            let newer = || Error::Unsupported(format!("transform {id} needs a newer voxwave"));
            return Ok(Self::Predict(Predictor::new(
                *rule.ok_or_else(newer)?,
                bits.signed_golomb()?,
            )));
        }
        let z_levels = bits.count(MOST_Z_LEVELS, "the number of levels along z")?;
        let mut filter = || bits.bits(Filter::ID_BITS).map(Filter::from_id);
        let level = |index| {
            let along_z = (index < z_levels).then(&mut filter).transpose()?;
            Ok(Level { along_z, in_plane: filter()? })
        };
        let levels: Vec<Level> = (0..LEVELS).map(level).collect::<Result<_>>()?;
        Ok(Self::Wavelet { whitening: read_whitening(bits, &levels)?, levels })
    }
}

impl Plan {
    /// Adds the planes of corrections that `transforms` call for.
    pub fn new(map: ValueMap, mut transforms: Vec<Transform>) -> Self {
        let corrected = transforms.iter().filter_map(Transform::tolerance).count();
        transforms.resize(transforms.len() + corrected, Transform::Corrections);
        Self { map, transforms, code_block: None }
    }

    pub fn tuning(&self, plane: usize) -> Tuning {
        let slope = if let Transform::Quantized(quantized) = &self.transforms[plane] {
            quantized.slope
        } else {
            None
        };
        Tuning { code_block: self.code_block, slope: slope.map(f64::from) }
    }

    /// Each plane that has corrections, the plane that holds them, and their quantizer.
    pub fn corrections(&self) -> impl Iterator<Item = (usize, usize, Quantizer)> {
        let numbered = || self.transforms.iter().enumerate();
        let corrected =
            numbered().filter_map(|(plane, transform)| Some((plane, transform.tolerance()?)));
        let holders = numbered().filter(|(_, transform)| **transform == Transform::Corrections);
        corrected
            .zip(holders)
            .map(|((plane, tolerance), (holder, _))| (plane, holder, Quantizer::within(tolerance)))
    }

    pub fn write(&self, bits: &mut BitWriter) {
        self.map.write(bits);
        self.transforms.iter().for_each(|transform| transform.write(bits));
    }

    pub fn read(bits: &mut BitReader<'_>, brick: &Brick) -> Result<Self> {
        let map = ValueMap::read(bits, brick.channels())?;
        let transforms = (0..map.plane_count(brick.channels())).map(|_| Transform::read(bits));
        let transforms: Vec<_> = transforms.collect::<Result<_>>()?;
        if !map.wide
            && transforms.iter().any(|transform| matches!(transform, Transform::Quantized(_)))
        {
            return Err(Error::damaged("a quantized plane has 16-bit words"));
        }
        Ok(Self::new(map, transforms))
    }
}
