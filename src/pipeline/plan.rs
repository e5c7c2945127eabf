//! The choices that one brick was coded with.

use crate::predict::{Predictor, Rule};
use crate::prepare::ValueMap;
use crate::primitive::{BitReader, BitWriter};
use crate::volume::{Brick, Dims};
use crate::wavelet::{Filter, Level, Subband, subbands};
use crate::whiten::Whitening;
use crate::{Error, Result};

/// Bricks are aligned for this many levels in the slice, and for `MOST_Z_LEVELS` across slices.
pub const LEVELS: usize = 5;
pub const MOST_Z_LEVELS: usize = 2;

const WAVELET: u32 = 0;
const FIRST_PREDICTOR: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub map: ValueMap,
    /// One for each channel, then one for each mask.
    pub transforms: Vec<Transform>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Transform {
    /// The levels from the finest on, and the whitening of each subband.
    Wavelet {
        levels: Vec<Level>,
        whitening: Vec<Whitening>,
    },
    Predict(Predictor),
}

impl Transform {
    /// The bands that the coder is given. Residuals are a single band.
    pub fn bands(&self, dims: Dims) -> Vec<Subband> {
        match self {
            Self::Wavelet { levels, .. } => subbands(dims, levels),
            Self::Predict(_) => subbands(dims, &[]),
        }
    }

    /// How many resolutions its bands have.
    pub fn chunk_count(&self) -> usize {
        match self {
            Self::Wavelet { levels, .. } => levels.len() + 1,
            Self::Predict(_) => 1,
        }
    }

    fn write(&self, bits: &mut BitWriter) {
        let (levels, whitening) = match self {
            Self::Predict(predictor) => {
                bits.golomb(FIRST_PREDICTOR + predictor.rule as u32);
                return bits.signed_golomb(predictor.floor);
            }
            Self::Wavelet { levels, whitening } => (levels, whitening),
        };
        bits.golomb(WAVELET);
        bits.golomb(levels.iter().filter(|level| level.along_z.is_some()).count() as u32);
        for filter in
            levels.iter().flat_map(|level| level.along_z.into_iter().chain([level.in_plane]))
        {
            bits.bits(filter.id(), Filter::ID_BITS);
        }
        for weight in whitening.iter().flat_map(|weights| [weights.beside, weights.above]) {
            bits.signed_golomb(weight.into());
        }
    }

    fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let id = bits.golomb()?;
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
        let mut weight = || {
            i8::try_from(bits.signed_golomb()?)
                .map_err(|_| Error::damaged("a whitening weight is too large"))
        };
        let bands = subbands([1; 3], &levels).len();
        let whitening = (0..bands).map(|_| Ok(Whitening { beside: weight()?, above: weight()? }));
        Ok(Self::Wavelet { whitening: whitening.collect::<Result<_>>()?, levels })
    }
}

impl Plan {
    pub fn write(&self, bits: &mut BitWriter) {
        self.map.write(bits);
        self.transforms.iter().for_each(|transform| transform.write(bits));
    }

    pub fn read(bits: &mut BitReader<'_>, brick: &Brick) -> Result<Self> {
        let map = ValueMap::read(bits, brick.channels())?;
        let transforms = (0..map.plane_count(brick.channels())).map(|_| Transform::read(bits));
        Ok(Self { transforms: transforms.collect::<Result<_>>()?, map })
    }
}
