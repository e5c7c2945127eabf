//! What a feature is taken from, on any device.

use std::ops::Range;

use super::Feature;
use crate::Result;
use crate::analysis::flow::field::{Field, Ranges};
use crate::analysis::flow::reals::{Real, Reals};
use crate::volume::AnySlice;

pub struct Stencil {
    pub feature: Feature,
    pub reals: Reals,
    /// Of the level, along z, y and x.
    pub size: [usize; 3],
    pub spacing: [f64; 3],
}

/// The stored samples of a box, in raster order.
pub struct Block<Samples> {
    pub ranges: Ranges,
    pub samples: Samples,
}

impl<'a> Block<AnySlice<'a>> {
    /// Some columns of the row at t, z and y, from the block that has its slice.
    pub fn row_among(blocks: &[Self], at: [usize; 3], columns: &Range<usize>) -> AnySlice<'a> {
        let own =
            blocks.iter().find(|own| own.ranges[1].contains(&at[1])).expect("its slice was read");
        let index = |index: usize, (range, at): (&Range<usize>, usize)| {
            index * range.len() + at - range.start
        };
        let first = own.ranges.iter().zip(at.into_iter().chain([columns.start])).fold(0, index);
        own.samples.range(3 * first..3 * (first + columns.len()))
    }
}

impl Stencil {
    pub fn new(field: &Field<'_>, feature: Feature, level: u32) -> Result<Self> {
        let spacing = if feature == Feature::Speed { [1.0; 3] } else { field.spacing()? };
        let size = std::array::from_fn(|axis| field.size()[1 + axis].div_ceil(1 << level));
        Ok(Self {
            feature,
            reals: field.reals.clone(),
            size,
            spacing: spacing.map(|own| own * f64::from(1 << level)),
        })
    }

    /// The samples that a difference along an axis is taken between, and what makes it a slope.
    pub fn neighbours(&self, axis: usize, at: usize) -> ([usize; 2], f64) {
        let [low, high] = [at.saturating_sub(1), (at + 1).min(self.size[axis] - 1)];
        ([low, high], 1.0 / ((high - low).max(1) as f64 * self.spacing[axis]))
    }

    /// The same for a difference of stored values.
    pub fn slope_between<R: Real>(&self, axis: usize, at: usize) -> ([usize; 2], R) {
        let (ends, factor) = self.neighbours(axis, at);
        (ends, R::of(factor * self.reals.slope()))
    }
}

pub fn count(ranges: &Ranges) -> usize {
    ranges.iter().map(Range::len).product()
}
