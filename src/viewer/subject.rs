//! A volume that is shown, and what its values stand for.

use std::array::from_fn;

use super::space::Space;
use crate::geometry::Geometry;
use crate::geometry::vector::Vector;
use crate::stream::Reader;
use crate::volume::{AnySlice, Extent, Number, Window, level_extent, saturating_product};
use crate::{Error, Result};

/// A survey has at most so many samples. A preview that has the fewest stands in for a finer level.
const SURVEYED: [usize; 2] = [1 << 9, 1 << 16];

#[derive(Clone)]
pub struct Subject {
    pub reader: Reader,
    pub geometry: Geometry,
    pub space: Space,
    pub size: [usize; 3],
    pub frames: usize,
}

impl Subject {
    pub fn new(reader: &Reader, spacing: Option<[f64; 3]>) -> Result<Self> {
        let geometry = Geometry::from_info(reader.info())?;
        let [frames, z, y, x, _] = reader.info().header().layout.extent();
        let space = Space::new(&geometry, spacing);
        Ok(Self { reader: reader.clone(), geometry, space, size: [x, y, z], frames })
    }

    pub fn extent(&self) -> Extent {
        self.reader.info().header().layout.extent()
    }

    /// An affine that names none is in millimetres, as ITK takes it.
    pub fn unit(&self) -> Option<&'static str> {
        self.geometry.unit().or(self.space.is_anatomical.then_some("mm"))
    }

    /// The slope and the intercept of a slice.
    pub fn scale(&self, frame: usize, slice: usize) -> [f64; 2] {
        self.geometry.scale(frame.saturating_mul(self.size[2]).saturating_add(slice))
    }

    pub fn real(&self, frame: usize, slice: usize, stored: f64) -> f64 {
        match self.geometry.lookup.as_ref().filter(|own| own.columns == 1) {
            Some(lookup) => lookup.row(stored)[0].into(),
            None => {
                let [slope, intercept] = self.scale(frame, slice);
                slope * stored + intercept
            }
        }
    }

    /// The real values of a coarse level of the first frame, in raster order, without fill values.
    pub fn survey(&self, channel: usize) -> Result<Vec<f32>> {
        let count = |level| saturating_product(&level_extent(self.extent(), level)[1..4]);
        let fitting = (0..).find(|&level| count(level) <= SURVEYED[1]).unwrap_or(0);
        let preview = self.reader.preview_level().filter(|&own| count(own) >= SURVEYED[0]);
        let level = fitting.max(preview.unwrap_or(0));
        let [_, depth, height, width, _] = level_extent(self.extent(), level);
        let window =
            Window::new(level, [0..1, 0..depth, 0..height, 0..width, channel..channel + 1]);
        let stored = values(self.reader.samples(&window)?.as_slice());
        let data =
            stored.into_iter().enumerate().filter(|own| Some(own.1) != self.geometry.padding());
        let real = data.map(|(index, own)| self.real(0, (index / (height * width)) << level, own));
        Ok(real.filter(|value| value.abs() < 1e30).map(|value| value as f32).collect())
    }

    /// The steps and the origin of this array among the samples of an `overlay`.
    pub fn within(&self, overlay: &Self) -> Result<[Vector; 4]> {
        if self.space.is_anatomical && overlay.space.is_anatomical {
            let [ours, theirs] = [self, overlay].map(|own| own.geometry.unit.millimetres());
            return Ok(self.space.within(&overlay.space, ours / theirs));
        }
        if self.size == overlay.size {
            return Ok(from_fn(|row| from_fn(|axis| f64::from(axis == row))));
        }
        let [ours, theirs] = [self, overlay].map(|own| [own.size[2], own.size[1], own.size[0]]);
        Err(Error::InvalidSetting(format!(
            "an overlay of {theirs:?} fits a volume of {ours:?} only if both have an affine"
        )))
    }
}

pub fn values(samples: AnySlice<'_>) -> Vec<f64> {
    with_slice!(samples, samples => samples.iter().map(|own| own.to_real()).collect())
}
