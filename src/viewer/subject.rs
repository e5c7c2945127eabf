//! A volume that is shown, and what its values stand for.

use std::array::from_fn;

use super::space::Space;
#[cfg(feature = "io")]
use crate::analysis::flow::features::{Derived, plain_values};
#[cfg(feature = "io")]
use crate::analysis::flow::{Feature, Field};
use crate::geometry::Geometry;
use crate::geometry::vector::Vector;
use crate::gpu::Gpu;
use crate::stream::{Fetched, Reader};
use crate::volume::{AnySlice, Extent, Number, Window, level_extent, saturating_product};
use crate::{Error, Result, SampleType};

/// A survey has at most so many samples. A preview that has the fewest stands in for a finer level.
const SURVEYED: [usize; 2] = [1 << 9, 1 << 16];

#[derive(Clone)]
pub struct Subject {
    pub reader: Reader,
    pub geometry: Geometry,
    pub space: Space,
    pub size: [usize; 3],
    pub frames: usize,
    /// What is shown in place of the samples of a velocity field.
    #[cfg(feature = "io")]
    pub derived: Option<Derived>,
}

impl Subject {
    pub fn new(reader: &Reader, spacing: Option<[f64; 3]>) -> Result<Self> {
        let geometry = Geometry::from_info(reader.info())?;
        let [frames, z, y, x, _] = reader.info().header().layout.extent();
        let space = Space::new(&geometry, spacing);
        Ok(Self {
            reader: reader.clone(),
            geometry,
            space,
            size: [x, y, z],
            frames,
            #[cfg(feature = "io")]
            derived: None,
        })
    }

    /// One that shows a feature of its velocities.
    #[cfg(feature = "io")]
    pub fn deriving(self, feature: Feature, spacing: Option<[f64; 3]>) -> Result<Self> {
        let field = spacing.into_iter().try_fold(Field::new(&self.reader)?, Field::with_spacing)?;
        Ok(Self {
            geometry: plain_values(&self.geometry),
            derived: Some(Derived::new(field, feature)?),
            ..self
        })
    }

    /// Whether it shows the file's own samples.
    pub fn is_stored(&self) -> bool {
        self.extent() == self.reader.info().header().layout.extent()
    }

    pub fn sample_type(&self) -> SampleType {
        #[cfg(feature = "io")]
        if self.derived.is_some() {
            return SampleType::F32;
        }
        self.reader.info().sample_type()
    }

    #[cfg(not(target_family = "wasm"))]
    pub fn samples(&self, window: &Window) -> Result<crate::volume::SampleBuffer> {
        #[cfg(feature = "io")]
        if let Some(derived) = &self.derived {
            return derived.samples(&self.reader.decoder.settings, window);
        }
        self.reader.samples(window)
    }

    /// The bytes that [`decode_to_texture`](Self::decode_to_texture) needs for a window.
    #[cfg(not(target_family = "wasm"))]
    pub fn fetch(&self, window: Window, recent: &crate::stream::recent::Recent) -> Result<Fetched> {
        #[cfg(feature = "io")]
        if let Some(derived) = &self.derived {
            return self.reader.fetch_window(derived.needed(&window), recent);
        }
        self.reader.fetch_window(window, recent)
    }

    #[cfg_attr(not(feature = "io"), expect(unused_variables))]
    pub fn decode_to_texture(
        &self,
        gpu: &Gpu,
        fetched: &Fetched,
        window: &Window,
        texture: &wgpu::Texture,
    ) -> Result<()> {
        #[cfg(feature = "io")]
        if let Some(derived) = &self.derived {
            return derived.decode_to_texture(gpu, fetched, window, texture);
        }
        fetched.decode_to_texture(gpu, texture, wgpu::Origin3d::ZERO).map(drop)
    }

    /// The most samples of such a window.
    #[cfg_attr(not(feature = "io"), expect(unused_variables))]
    pub fn most_loaded(&self, gpu: &Gpu) -> u64 {
        #[cfg(feature = "io")]
        if let Some(derived) = &self.derived {
            return derived.most_positions(gpu);
        }
        u64::MAX
    }

    pub fn extent(&self) -> Extent {
        let extent = self.reader.info().header().layout.extent();
        #[cfg(feature = "io")]
        if self.derived.is_some() {
            return [extent[0], extent[1], extent[2], extent[3], 1];
        }
        extent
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
        #[cfg(feature = "io")]
        if let Some(derived) = &self.derived {
            return derived.survey(&self.reader.decoder.settings);
        }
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
