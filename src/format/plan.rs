//! The choices that one brick, or one of its layers, was coded with.

use crate::base::Version;
use crate::coder::{Rate, Tuning};
use crate::primitive::{BitReader, BitWriter};
use crate::transform::Transform;
use crate::transform::plain::Plain;
use crate::transform::prepare::ValueMap;
use crate::transform::wavelet::LEVELS;
use crate::volume::{Brick, Dims};
use crate::{CodeBlock, Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub map: ValueMap,
    /// One for each channel, then one for each mask, then one for each plane of corrections.
    pub transforms: Vec<Transform>,
    /// Whether the channels lie behind each other in one plane. So are their masks.
    pub is_stacked: bool,
    /// Decoders need none of these.
    pub version: Version,
    pub rate: Option<Rate>,
    pub code_block: Option<CodeBlock>,
    pub is_quick: bool,
}

impl Plan {
    /// Adds the planes of corrections that `transforms` call for.
    pub fn new(map: ValueMap, mut transforms: Vec<Transform>) -> Self {
        let corrected = transforms.iter().filter_map(Transform::tolerance).count();
        transforms.resize(transforms.len() + corrected, Transform::Corrections(Plain));
        Self {
            map,
            transforms,
            is_stacked: false,
            version: Version::V2,
            rate: None,
            code_block: None,
            is_quick: false,
        }
    }

    /// The size of each plane.
    pub fn dims(&self, brick: &Brick) -> Dims {
        let [depth, height, width] = brick.dims();
        [if self.is_stacked { brick.channels() * depth } else { depth }, height, width]
    }

    /// Of words, before those of masks and corrections.
    pub fn value_planes(&self, brick: &Brick) -> usize {
        if self.is_stacked { 1 } else { brick.channels() }
    }

    /// How many channels a plane holds.
    pub fn channels_together(&self, brick: &Brick) -> usize {
        brick.channels() / self.value_planes(brick)
    }

    /// With masks, and without corrections.
    pub fn plane_count(&self, brick: &Brick) -> usize {
        self.map.plane_count(self.value_planes(brick))
    }

    pub fn tuning(&self, plane: usize) -> Tuning {
        let slope = self.transforms[plane].slope().map(f64::from);
        // Other planes are mostly zeros, which would pay dearly for tokens that never come.
        let is_quick = self.is_quick
            && matches!(
                self.transforms[plane],
                Transform::Interlace(_) | Transform::InterlacedFilm(_)
            );
        Tuning {
            code_block: self.code_block,
            slope,
            is_quick,
            rate: self.rate,
            version: self.version,
        }
    }

    /// If a plane has corrections: the plane that holds them, and the tolerance that they keep.
    pub fn corrections(&self, plane: usize) -> Option<(usize, u32)> {
        let tolerance = self.transforms[plane].tolerance()?;
        let remaining = self.transforms[plane..].iter().filter_map(Transform::tolerance).count();
        Some((self.transforms.len() - remaining, tolerance))
    }

    pub fn write(&self, bits: &mut BitWriter, brick: &Brick) {
        self.map.write(bits);
        if brick.channels() > 1 && self.version != Version::V1 {
            self.map.write_for_channels(bits);
            bits.flag(self.is_stacked);
        }
        self.transforms.iter().for_each(|transform| transform.write(bits));
    }

    pub fn read(bits: &mut BitReader<'_>, brick: &Brick, version: Version) -> Result<Self> {
        let mut plan = Self::new(ValueMap::read(bits, brick.channels())?, Vec::new());
        if brick.channels() > 1 && version != Version::V1 {
            plan.map.read_for_channels(bits, brick.channels())?;
            plan.is_stacked = bits.flag()?;
        }
        let transforms =
            (0..plan.plane_count(brick)).map(|_| Transform::read(bits, plan.dims(brick)));
        let transforms = transforms.collect::<Result<_>>()?;
        let plan = Self { is_stacked: plan.is_stacked, ..Self::new(plan.map, transforms) };
        plan.check(brick).map(|()| plan)
    }

    fn check(&self, brick: &Brick) -> Result<()> {
        let is_quantized = self.transforms.iter().any(Transform::needs_wide_words);
        let shifts = |own: &Transform| {
            Vec::from_iter((1..=LEVELS).map(|skipped| own.shape([1; 3], skipped).shifts))
        };
        let values = &self.transforms[..self.value_planes(brick)];
        let are_alike =
            || !is_quantized && values.iter().all(|own| shifts(own) == shifts(&values[0]));
        let can_stack = brick.dims()[0] == 1
            && !is_quantized
            && !self.transforms.iter().any(Transform::reduces_z);
        if let Some(Transform::Klt(own)) =
            self.transforms.iter().find(|own| matches!(own, Transform::Klt(_)))
        {
            let ValueMap { wide, colour, mix, .. } = &self.map;
            let is_alone = self.plane_count(brick) == 1 && !colour && !mix.is_used();
            return match *wide && is_alone && own.basis.channels() == brick.channels() {
                true => Ok(()),
                false => Err(Error::damaged("a KLT does not suit its brick")),
            };
        }
        if self
            .transforms
            .iter()
            .filter_map(Transform::frames)
            .any(|own| self.is_stacked || own != brick.extent[0])
        {
            return Err(Error::damaged("a film has other frames than its brick"));
        }
        if is_quantized && !self.map.wide {
            return Err(Error::damaged("a quantized plane has 16-bit words"));
        }
        if self.map.mix.is_used() && !are_alike() {
            return Err(Error::damaged("mixed channels have unlike planes"));
        }
        if self.is_stacked && !can_stack {
            return Err(Error::damaged("its channels cannot be stacked"));
        }
        Ok(())
    }
}
