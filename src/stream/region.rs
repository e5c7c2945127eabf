//! A box of samples at one resolution level.

use std::ops::Range;

use crate::volume::{COARSEST_LEVEL, Layout, Window};
use crate::{Error, Result};

/// A box of samples at one resolution level.
///
/// Level 0 is the volume itself. Level K has `ceil(n / 2^K)` samples along z, y and x, and its
/// sample i lies where sample `i * 2^K` of the volume does. No other [axis](crate::Axis) is reduced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    level: u32,
    ranges: Option<Vec<Range<usize>>>,
}

impl Region {
    /// All of a level.
    pub fn whole(level: u32) -> Self {
        Self { level, ranges: None }
    }

    /// One range for each axis, slowest first, in the coordinates of `level`.
    pub fn new(level: u32, ranges: impl IntoIterator<Item = Range<usize>>) -> Self {
        Self { level, ranges: Some(ranges.into_iter().collect()) }
    }

    /// Its resolution level.
    pub fn level(&self) -> u32 {
        self.level
    }

    /// Its ranges, once they are known to lie in the level.
    pub(crate) fn ranges(&self, layout: &Layout) -> Result<Vec<Range<usize>>> {
        let (level, shape) = (self.level, level_shape(layout, self.level)?);
        let Some(ranges) = &self.ranges else {
            return Ok(shape.into_iter().map(|length| 0..length).collect());
        };
        let invalid = |why: &str| {
            let place = format!("level {level}, whose shape is {shape:?}");
            Err(Error::InvalidSetting(format!("the region {ranges:?} {why} {place}")))
        };
        if ranges.len() != shape.len() {
            return invalid("needs one range for each axis of");
        }
        if ranges.iter().any(Range::is_empty) {
            return invalid("holds no sample of");
        }
        if ranges.iter().zip(&shape).any(|(range, &length)| range.end > length) {
            return invalid("reaches outside");
        }
        Ok(ranges.clone())
    }

    pub(crate) fn window(&self, layout: &Layout) -> Result<Window> {
        let mut ranges = self.ranges(layout)?;
        let channels = if layout.has_channels() { ranges.pop() } else { None };
        let [x, y, z] = [0, 1, 2].map(|axis| ranges.pop_if(|_| axis < layout.spatial_axes()));
        let [z, y, x, channels] = [z, y, x, channels].map(|range| vec![range.unwrap_or(0..1)]);
        Ok(Window {
            level: self.level,
            ranges: [frames(&ranges, layout.shape()), z, y, x, channels],
        })
    }
}

pub fn level_shape(layout: &Layout, level: u32) -> Result<Vec<usize>> {
    if level > COARSEST_LEVEL {
        let why = format!("level {level} is beyond the coarsest, {COARSEST_LEVEL}");
        return Err(Error::InvalidSetting(why));
    }
    let mut shape = layout.shape().to_vec();
    let spatial = shape.iter_mut().skip(layout.list_axes()).take(layout.spatial_axes());
    spatial.for_each(|length| *length = length.div_ceil(1 << level));
    Ok(shape)
}

/// The runs of frames that ranges along several time axes come to.
fn frames(ranges: &[Range<usize>], lengths: &[usize]) -> Vec<Range<usize>> {
    let mut runs = Vec::from_iter(std::iter::once(0..1));
    for (range, length) in ranges.iter().zip(lengths) {
        let mut finer: Vec<Range<usize>> = Vec::new();
        for start in runs.into_iter().flatten().map(|outer| outer * length) {
            match finer.last_mut() {
                Some(last) if last.end == start + range.start => last.end = start + range.end,
                _ => finer.push(start + range.start..start + range.end),
            }
        }
        runs = finer;
    }
    runs
}
