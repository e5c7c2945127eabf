//! The choices that one brick, or one of its layers, was coded with.

use crate::coder::Tuning;
use crate::primitive::{BitReader, BitWriter};
use crate::transform::Transform;
use crate::transform::corrections::Corrections;
use crate::transform::prepare::ValueMap;
use crate::volume::Brick;
use crate::{CodeBlock, Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub map: ValueMap,
    /// One for each channel, then one for each mask, then one for each plane of corrections.
    pub transforms: Vec<Transform>,
    /// Decoders do not need it.
    pub code_block: Option<CodeBlock>,
}

impl Plan {
    /// Adds the planes of corrections that `transforms` call for.
    pub fn new(map: ValueMap, mut transforms: Vec<Transform>) -> Self {
        let corrected = transforms.iter().filter_map(Transform::tolerance).count();
        transforms.resize(transforms.len() + corrected, Corrections.into());
        Self { map, transforms, code_block: None }
    }

    pub fn tuning(&self, plane: usize) -> Tuning {
        let slope = self.transforms[plane].slope().map(f64::from);
        Tuning { code_block: self.code_block, slope, ..Tuning::default() }
    }

    /// If a plane has corrections: the plane that holds them, and the tolerance that they keep.
    pub fn corrections(&self, plane: usize) -> Option<(usize, u32)> {
        let tolerance = self.transforms[plane].tolerance()?;
        let remaining = self.transforms[plane..].iter().filter_map(Transform::tolerance).count();
        Some((self.transforms.len() - remaining, tolerance))
    }

    pub fn write(&self, bits: &mut BitWriter) {
        self.map.write(bits);
        self.transforms.iter().for_each(|transform| transform.write(bits));
    }

    pub fn read(bits: &mut BitReader<'_>, brick: &Brick) -> Result<Self> {
        let map = ValueMap::read(bits, brick.channels())?;
        let transforms = (0..map.plane_count(brick.channels())).map(|_| Transform::read(bits));
        let transforms: Vec<_> = transforms.collect::<Result<_>>()?;
        if !map.wide && transforms.iter().any(Transform::needs_wide_words) {
            return Err(Error::damaged("a quantized plane has 16-bit words"));
        }
        Ok(Self::new(map, transforms))
    }
}
