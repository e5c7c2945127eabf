//! The shape of a volume and the meaning of its axes.

use crate::base::Limits;
use crate::{Error, Limit, Result, SampleType};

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
        if bytes.is_none_or(|bytes| bytes > isize::MAX as usize) {
            return invalid("is too large to address");
        }
        Ok(Self { shape: shape.to_vec(), has_channels, sample_type })
    }

    /// For a shape that a file or a caller claims, before anything is spent on it.
    pub fn check(&self, limits: &Limits) -> Result<()> {
        self.shape.iter().try_for_each(|&side| limits.check(Limit::Side, side as u64))?;
        limits.check(Limit::DecodedBytes, self.raw_bytes())
    }

    pub fn check_type(&self, requested: SampleType) -> Result<()> {
        match self.sample_type {
            stored if stored == requested => Ok(()),
            stored => Err(Error::SampleTypeMismatch { stored, requested }),
        }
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
