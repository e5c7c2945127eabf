//! The lossless wavelet transform of a plane: lifting, then whitening.

use super::levels::{LEVELS, read_whitening, read_z_levels, shape, without_finest, z_levels};
use super::{Filter, Level, Lifting, subbands};
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::transform::whiten::{Whiten, Whitening};
use crate::transform::{PlaneShape, PlaneTransform, Stages};
use crate::volume::{Dims, Word};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wavelet {
    /// From the finest on.
    pub levels: Vec<Level>,
    /// For each subband.
    pub whitening: Vec<Whitening>,
}

impl Wavelet {
    /// The bands that `whitening` does not reach have none.
    pub fn new(levels: Vec<Level>, mut whitening: Vec<Whitening>) -> Self {
        whitening.resize(subbands([1; 3], &levels).len(), Whitening::NONE);
        Self { levels, whitening }
    }
}

impl PlaneTransform for Wavelet {
    fn read(_: usize, bits: &mut BitReader<'_>, _: Dims) -> Result<Self> {
        let z_levels = read_z_levels(bits)?;
        let mut filter = || bits.bits(Filter::ID_BITS).map(Filter::from_id);
        let level = |index| {
            let along_z = (index < z_levels).then(&mut filter).transpose()?;
            Ok(Level { along_z, in_plane: filter()? })
        };
        let levels: Vec<Level> = (0..LEVELS).map(level).collect::<Result<_>>()?;
        Ok(Self { whitening: read_whitening(bits, &levels)?, levels })
    }

    fn write(&self, bits: &mut BitWriter) {
        bits.golomb(z_levels(&self.levels) as u32);
        let filters = |level: &Level| level.along_z.into_iter().chain([level.in_plane]);
        self.levels
            .iter()
            .flat_map(filters)
            .for_each(|filter| bits.bits(filter.id(), Filter::ID_BITS));
        self.whitening.iter().for_each(|weights| weights.write(bits));
    }

    fn stages<W: Word>(&self, _: Dims, skipped: usize) -> Stages<'_, W> {
        let lifting = Lifting(without_finest(&self.levels, skipped));
        Stages(vec![Box::new(lifting), Box::new(Whiten(&self.whitening))])
    }

    fn shape(&self, whole: Dims, skipped: usize) -> PlaneShape {
        shape(&self.levels, whole, skipped, 1.0)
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
}
