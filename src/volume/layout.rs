//! The shape of a volume and the meaning of its axes.

use super::Axis;
use crate::base::Limits;
use crate::{Error, Limit, Result, SampleType};

/// Lengths or positions along time, z, y, x and channel.
pub type Extent = [usize; 5];

/// A web page reads parts of volumes that it could never hold.
const MOST_BYTES: u64 = if cfg!(target_family = "wasm") { 1 << 52 } else { isize::MAX as u64 };

/// A valid shape with its sample type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    shape: Vec<usize>,
    has_channels: bool,
    /// How many of z, y and x it has.
    spatial_axes: usize,
    sample_type: SampleType,
}

pub fn saturating_product(sides: &[usize]) -> usize {
    sides.iter().fold(1, |product, &side| product.saturating_mul(side))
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
        let bytes = shape
            .iter()
            .try_fold(sample_type.size() as u64, |bytes, &n| bytes.checked_mul(n as u64));
        if bytes.is_none_or(|bytes| bytes > MOST_BYTES) {
            return invalid("is too large to address");
        }
        let spatial_axes = (shape.len() - usize::from(has_channels)).min(3);
        Ok(Self { shape: shape.to_vec(), has_channels, spatial_axes, sample_type })
    }

    /// With at most `count` of z, y and x, which is at least 1.
    pub fn with_spatial_axes(self, count: usize) -> Self {
        Self { spatial_axes: self.spatial_axes.min(count), ..self }
    }

    pub fn of_axes(shape: &[usize], axes: &[Axis], sample_type: SampleType) -> Result<Self> {
        let names = Vec::from_iter(axes.iter().map(Axis::name));
        let invalid = |why: &str| Err(Error::InvalidSetting(format!("the axes {names:?} {why}")));
        if axes.len() != shape.len() {
            return invalid(&format!("are not one for each of {shape:?}"));
        }
        let has_channels = axes.last().is_some_and(|last| !last.is_spatial());
        let count = axes.iter().filter(|axis| axis.is_spatial()).count();
        let spatial = &Axis::SPATIAL[3 - count.clamp(1, 3)..];
        if count > 3 || !names[..names.len() - usize::from(has_channels)].ends_with(spatial) {
            return invalid(
                "must end in z, y, x or the last of these, with at most one more after x; transpose the array",
            );
        }
        for (axis, &length) in axes.iter().zip(shape) {
            let counts = [axis.values.len(), axis.directions.len()];
            if let Some(count) = counts.into_iter().find(|&own| own != 0 && own != length) {
                return invalid(&format!("give {count} values to the {length} of {:?}", axis.name));
            }
        }
        Ok(Self::new(shape, has_channels, sample_type)?.with_spatial_axes(count))
    }

    /// What its axes are taken for where nothing names them.
    pub fn usual_axes(&self) -> Vec<Axis> {
        let last = match (self.sample_type, self.extent()[4]) {
            (SampleType::U8, 3 | 4) | (SampleType::U16, 3) => Axis::COLOUR,
            _ => Axis::CHANNEL,
        };
        let lists = (0..self.list_axes()).rev();
        let lists = lists.map(|rest| if rest == 0 { Axis::TIME } else { Axis::LIST });
        let spatial = Axis::SPATIAL[3 - self.spatial_axes..].iter().copied();
        lists.chain(spatial).chain(self.has_channels.then_some(last)).map(Axis::named).collect()
    }

    /// The same kind of array in another shape, which has as many axes.
    pub fn reshaped(&self, shape: &[usize]) -> Result<Self> {
        let layout = Self::new(shape, self.has_channels, self.sample_type)?;
        Ok(layout.with_spatial_axes(self.spatial_axes))
    }

    /// For a shape that a file or a caller claims, before anything is spent on it.
    pub fn check(&self, limits: &Limits) -> Result<()> {
        self.shape.iter().try_for_each(|&side| limits.check(Limit::Side, side as u64))?;
        limits.check(Limit::DecodedBytes, self.raw_bytes())
    }

    /// For work that counts its samples in a `usize`.
    pub fn check_addressable(&self) -> Result<()> {
        let bytes = self.raw_bytes();
        isize::try_from(bytes).map(drop).map_err(|_| Error::OutOfMemory { bytes })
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

    pub fn spatial_axes(&self) -> usize {
        self.spatial_axes
    }

    /// How many come before the spatial ones.
    pub fn list_axes(&self) -> usize {
        self.shape.len() - self.spatial_axes - usize::from(self.has_channels)
    }

    pub fn sample_type(&self) -> SampleType {
        self.sample_type
    }

    pub fn raw_bytes(&self) -> u64 {
        self.shape.iter().map(|&side| side as u64).product::<u64>() * self.sample_type.size() as u64
    }

    /// The shape on five axes: missing ones have length 1, and all lists before them count as time.
    pub fn extent(&self) -> Extent {
        let mut axes = self.shape.clone();
        let channels = if self.has_channels { axes.pop().unwrap_or(1) } else { 1 };
        let [x, y, z] =
            [0, 1, 2].map(|axis| axes.pop_if(|_| axis < self.spatial_axes).unwrap_or(1));
        [saturating_product(&axes), z, y, x, channels]
    }
}
