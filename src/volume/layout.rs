//! The shape of a volume and the meaning of its axes.

use super::SampleType;
use crate::{Error, Limit, Result};

/// Lengths or positions along time, z, y, x and channel.
pub type Extent = [usize; 5];

/// A valid shape with its sample type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    shape: Vec<usize>,
    has_channels: bool,
    sample_type: SampleType,
}

impl Layout {
    pub const MOST_AXES: usize = 8;

    pub fn new(shape: &[usize], has_channels: bool, sample_type: SampleType) -> Result<Self> {
        let invalid = |why: &str| Err(Error::InvalidShape(format!("{shape:?} {why}")));
        if shape.len() <= usize::from(has_channels) {
            return invalid("has no spatial axis");
        }
        if shape.len() > Self::MOST_AXES {
            return invalid(&format!("has more than {} axes", Self::MOST_AXES));
        }
        if shape.contains(&0) {
            return invalid("has no samples");
        }
        let bytes = shape.iter().try_fold(sample_type.size(), |bytes, &n| bytes.checked_mul(n));
        let Some(bytes) = bytes.filter(|&bytes| bytes <= isize::MAX as usize) else {
            return invalid("is too large to address");
        };
        shape.iter().try_for_each(|&side| Limit::Side.check(side as u64))?;
        Limit::DecodedBytes.check(bytes as u64)?;
        Ok(Self { shape: shape.to_vec(), has_channels, sample_type })
    }

    /// Whether the last axis is so short that it is better coded as channels.
    pub fn suggests_channels(shape: &[usize]) -> bool {
        matches!(shape, [_, _, .., last] if *last <= 4)
    }

    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub fn has_channels(&self) -> bool {
        self.has_channels
    }

    pub fn sample_type(&self) -> SampleType {
        self.sample_type
    }

    pub fn raw_bytes(&self) -> u64 {
        (self.shape.iter().product::<usize>() * self.sample_type.size()) as u64
    }

    /// The shape on five axes: missing ones have length 1, and all before z count as time.
    pub fn extent(&self) -> Extent {
        let mut axes = self.shape.clone();
        let channels = if self.has_channels { axes.pop().unwrap_or(1) } else { 1 };
        let [x, y, z] = [(); 3].map(|()| axes.pop().unwrap_or(1));
        [axes.iter().product(), z, y, x, channels]
    }
}
