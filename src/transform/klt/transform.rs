//! The transform of a plane of stacked channels: a KLT, and then one lossy transform for every component. Their bands are
//! stacked as a film's frames are, and so share the coder's tables.

use super::Basis;
use super::stage::Project;
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::transform::film::{Each, Stack, Stacking};
use crate::transform::lossy::Quantized;
use crate::transform::{PlaneShape, PlaneTransform, Stages};
use crate::volume::{Dims, Word};

static IN_SLICES: Stacking = Stacking { is_tall: false, trends: Vec::new() };

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Components {
    pub basis: Basis,
    /// Its tolerance is that of the channels.
    pub each: Quantized,
}

impl Components {
    fn channel(&self, [depth, height, width]: Dims) -> Dims {
        [depth.div_ceil(self.basis.channels()), height, width]
    }
}

impl PlaneTransform for Components {
    fn read(_: usize, bits: &mut BitReader<'_>, whole: Dims) -> Result<Self> {
        let (basis, variant) = (Basis::read(bits)?, bits.count(3, "the components' transform")?);
        Ok(Self { basis, each: Quantized::read(variant, bits, whole)? })
    }

    fn write(&self, bits: &mut BitWriter) {
        self.basis.write(bits);
        bits.golomb(self.each.variant() as u32);
        self.each.write(bits);
    }

    fn stages<W: Word>(&self, whole: Dims, skipped: usize) -> Stages<'_, W> {
        let (channel, order) = (self.channel(whole), Vec::from_iter(0..self.basis.vectors.len()));
        let PlaneShape { dims, bands: places, scale, .. } = self.each.shape(channel, skipped);
        let mut stages = Stages(vec![Box::new(Project { basis: &self.basis, dims, scale })]);
        stages.0.extend(Each::list(order.iter().map(|_| self.each.stages(channel, skipped)), dims));
        stages.0.push(Box::new(Stack { stacking: &IN_SLICES, order, places }));
        stages
    }

    /// The rest describes one channel.
    fn shape(&self, whole: Dims, skipped: usize) -> PlaneShape {
        let mut shape = self.each.shape(self.channel(whole), skipped);
        shape.dims[0] *= self.basis.channels();
        shape
            .bands
            .iter_mut()
            .for_each(|band| *band = IN_SLICES.stacked(band, self.basis.vectors.len()));
        shape
    }

    fn resolutions(&self) -> usize {
        self.each.resolutions()
    }

    fn reduces_z(&self) -> bool {
        self.each.reduces_z()
    }

    fn averages(&self) -> bool {
        true
    }

    fn needs_wide_words(&self) -> bool {
        true
    }

    fn tolerance(&self) -> Option<u32> {
        self.each.tolerance
    }

    fn slope(&self) -> Option<u32> {
        self.each.slope
    }
}
