//! A velocity field, wherever its samples lie.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ndarray::{AsArray, Dimension};

use super::reals::Reals;
use crate::codec::Settings;
use crate::geometry::Geometry;
use crate::io::{Image, LargeImage};
use crate::stream::{Reader, Source};
use crate::volume::{AnySlice, AnyView, Extent, Layout, SampleBuffer, Window, positions};
use crate::{AnyArray, Axis, Decoder, Error, Result, Sample, SampleType};

/// Along t, z, y and x.
pub type Ranges = [Range<usize>; 4];

/// Velocities of shape (z, y, x, 3) or (t, z, y, x, 3). The parts u, v and w point the way that the indices along x,
/// y and z grow.
///
/// A file's scale and offset are applied, and the values that it marks as missing count as NaN.
#[derive(Clone)]
pub struct Field<'a> {
    samples: Samples<'a>,
    pub(super) layout: Layout,
    pub(super) axes: Vec<Axis>,
    pub(super) geometry: Geometry,
    pub(crate) reals: Reals,
    spacing: Option<[f64; 3]>,
    time_step: Option<f64>,
}

#[derive(Clone)]
enum Samples<'a> {
    Stream(Reader),
    /// The others are in raster order.
    Borrowed(AnySlice<'a>),
    Copied(Arc<AnyArray>),
    Files(&'a dyn Source),
}

impl<'a> Field<'a> {
    /// The field in a stream, with its spacing.
    pub fn new(reader: &Reader) -> Result<Self> {
        let (info, mut geometry) = (reader.info(), Geometry::from_info(reader.info())?);
        geometry.was_lossy |= !info.mode().is_lossless();
        let (layout, fill) = (
            info.header().layout.clone(),
            reader.stream.fill.map(|key| info.sample_type().real(key)),
        );
        Self::of(Samples::Stream(reader.clone()), layout, geometry.axes(info), geometry, fill)
    }

    /// An array or a view, with a spacing of 1. It is copied unless it is in standard layout.
    pub fn from_array<T: Sample, D: Dimension>(velocities: impl AsArray<'a, T, D>) -> Result<Self> {
        let view = velocities.into().into_dyn();
        Self::of_view(view.to_slice().map(AnySlice::new), &T::erase(view))
    }

    /// The field in a file that has been read, with its spacing.
    pub fn from_image(image: &'a Image) -> Result<Self> {
        Self::of_file(Samples::Borrowed(image.samples().as_slice()), image)
    }

    /// The field in a file that is too large to read, with its spacing.
    pub fn from_large(image: &'a LargeImage) -> Result<Self> {
        Self::of_file(Samples::Files(&*image.samples), &image.outline)
    }

    fn of_view(plain: Option<AnySlice<'a>>, view: &AnyView<'_>) -> Result<Self> {
        let layout = Layout::new(view.shape(), view.shape().len() > 1, view.sample_type())?;
        let samples = plain
            .map_or_else(|| Samples::Copied(Arc::new(AnyArray::copy_of(view))), Samples::Borrowed);
        Self::of(samples, layout.clone(), layout.usual_axes(), Geometry::default(), None)
    }

    fn of_file(samples: Samples<'a>, image: &Image) -> Result<Self> {
        let geometry = Geometry { was_lossy: image.ever_lossy(), ..image.geometry().clone() };
        Self::of(samples, image.layout()?, image.axes(), geometry, None)
    }

    fn of(
        samples: Samples<'a>,
        layout: Layout,
        axes: Vec<Axis>,
        geometry: Geometry,
        fill: Option<f64>,
    ) -> Result<Self> {
        if layout.extent()[4] != 3 || layout.spatial_axes() != 3 || layout.list_axes() > 1 {
            let (shape, names) =
                (layout.shape(), Vec::from_iter(axes.iter().map(Axis::name)).join(", "));
            return Err(Error::InvalidShape(format!(
                "a velocity field has three components, as (z, y, x, 3) or (t, z, y, x, 3), but this has {shape:?} along {names}"
            )));
        }
        let reals = Reals::new(layout.sample_type(), &geometry, fill)?;
        Ok(Self { samples, layout, axes, geometry, reals, spacing: None, time_step: None })
    }

    /// Sets the distances between samples along z, y and x, in place of the file's.
    pub fn with_spacing(mut self, spacing: [f64; 3]) -> Result<Self> {
        let unit = self.geometry.unit;
        let stated = Geometry::default().with_spacing(&spacing)?;
        self.geometry = Geometry { unit, was_lossy: self.geometry.was_lossy, ..stated };
        self.axes
            .iter_mut()
            .filter(|own| own.is_spatial())
            .for_each(|own| *own = Axis::named(own.name()));
        Ok(Self { spacing: Some(spacing), ..self })
    }

    /// Sets the time from one frame to the next, in place of the file's or of 1.
    pub fn with_time_step(self, step: f64) -> Result<Self> {
        match step.is_normal() && step > 0.0 {
            true => Ok(Self { time_step: Some(step), ..self }),
            false => Err(Error::InvalidSetting(format!(
                "the time step is {step}, but must be a number above 0"
            ))),
        }
    }

    /// The length of each axis, slowest first.
    pub fn shape(&self) -> &[usize] {
        self.layout.shape()
    }

    /// The size of the samples.
    pub fn raw_bytes(&self) -> u64 {
        self.layout.raw_bytes()
    }

    /// Along t, z, y and x.
    pub(crate) fn size(&self) -> [usize; 4] {
        std::array::from_fn(|axis| self.layout.extent()[axis])
    }

    pub(super) fn sample_type(&self) -> SampleType {
        self.layout.sample_type()
    }

    /// Along z, y and x.
    pub(crate) fn spacing(&self) -> Result<[f64; 3]> {
        let steps =
            Vec::from_iter(self.axes.iter().filter(|own| own.is_spatial()).map(Axis::even_step));
        match (self.spacing, &steps[..]) {
            (Some(given), _) => Ok(given),
            (_, &[Some(z), Some(y), Some(x)])
                if self.geometry.has_even_spacing() && !self.geometry.is_sheared() =>
            {
                Ok([z, y, x])
            }
            _ => Err(Error::InvalidSetting(
                "its grid is uneven or sheared; resample it, or give a spacing".into(),
            )),
        }
    }

    pub(super) fn time_step(&self) -> Result<f64> {
        let uneven =
            || Error::InvalidSetting("its frames are unevenly spaced; give a time step".into());
        self.time_step.or(self.axes[0].even_step()).ok_or_else(uneven)
    }

    /// The boxes that are best read at once: a stream's bricks.
    pub(super) fn brick(&self) -> [usize; 4] {
        const UNCODED: Extent = [1, 8, 128, 1024, 3];
        let sides = if let Samples::Stream(reader) = &self.samples {
            reader.info().brick_shape()
        } else {
            UNCODED
        };
        std::array::from_fn(|axis| sides[axis].min(self.size()[axis]))
    }

    pub(super) fn in_memory(&self) -> Option<AnySlice<'_>> {
        match &self.samples {
            Samples::Borrowed(all) => Some(*all),
            Samples::Copied(array) => Some(array.as_slice()),
            _ => None,
        }
    }

    /// A box of a level, in raster order. Only a stream has other levels than 0.
    pub(crate) fn read(
        &self,
        settings: &Settings,
        level: u32,
        ranges: &Ranges,
        out: &mut SampleBuffer,
    ) -> Result<()> {
        let (kind, [frames, slices, rows, columns]) =
            (self.sample_type(), ranges.clone().map(|own| own.len()));
        let out = out.resize(kind, frames * slices * rows * columns * 3);
        if let Samples::Stream(reader) = &self.samples {
            return reader.clone().decoder(Decoder::quiet(settings)).read_window(
                window(level, ranges),
                out,
                &mut |_| {},
            );
        }
        let ([_, depth, height, width], [first_t, first_z, first_y, x]) =
            (self.size(), ranges.clone().map(|own| own.start));
        // Whole rows follow one another.
        let together = if columns == width { rows } else { 1 };
        let runs = out.chunks_mut(together * columns * 3 * kind.size());
        for ([t, z, y], out) in positions([frames, slices, rows / together]).zip(runs) {
            let start = ((((first_t + t) * depth + first_z + z) * height + first_y + y) * width
                + x)
                * 3
                * kind.size();
            match (&self.samples, self.in_memory()) {
                (Samples::Files(source), _) => source.read_at(start as u64, out)?,
                (_, all) => out.copy_from_slice(
                    &all.map(AnySlice::bytes).unwrap_or_default()[start..][..out.len()],
                ),
            }
        }
        Ok(())
    }

    /// As [`read`](Self::read). A stream is decoded on the GPU, and stays there.
    #[cfg(feature = "gpu")]
    pub(super) fn upload(
        &self,
        gpu: &crate::gpu::Gpu,
        settings: &Settings,
        ranges: &Ranges,
    ) -> Result<crate::gpu::Buffer<u32>> {
        let Samples::Stream(reader) = &self.samples else {
            let mut samples = SampleBuffer::default();
            self.read(settings, 0, ranges, &mut samples)?;
            return gpu.guarded(|| Ok(gpu.upload(&[samples.as_slice().bytes()])));
        };
        let window = window(0, ranges);
        let bytes = window.extent().iter().product::<usize>() * self.sample_type().size();
        let (fetched, samples) = (
            reader.fetch_window(window, &Default::default())?,
            gpu.guarded(|| Ok(gpu.buffer(bytes.div_ceil(4))))?,
        );
        fetched.decode_checked(gpu, samples.raw(), settings.slab_memory() / 2).map(|()| samples)
    }
}

pub fn window(level: u32, ranges: &Ranges) -> Window {
    let [t, z, y, x] = ranges.clone();
    Window::new(level, [t, z, y, x, 0..3])
}

impl fmt::Debug for Field<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Field").field("shape", &self.shape()).finish_non_exhaustive()
    }
}
