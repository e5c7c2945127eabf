//! Takes a feature of a whole field, box by box.

use std::path::Path;

use ndarray::ArrayD;

use super::bands::{self, Band};
use super::stencil::{Block, Stencil, count};
use super::{Feature, cpu};
use crate::analysis::flow::field::{Field, Ranges};
use crate::analysis::flow::sink::{self, Sink};
use crate::codec::{Settings, setting_methods};
use crate::geometry::Geometry;
use crate::io::{Image, LargeImage};
use crate::volume::{Brick, Layout, SampleBuffer, positions, to_overwrite};
use crate::{Result, SampleType};

/// Takes features of velocity fields, by central differences, and by one-sided ones at the faces.
///
/// The result has the field's shape without its last axis. Devices agree to float precision, not bit for bit.
#[derive(Clone, Debug, Default)]
pub struct Deriver {
    settings: Settings,
}

/// Writes the feature of a box, in raster order.
type Fill<'a> = &'a mut dyn FnMut(&mut [f32]) -> Result<()>;
/// Has the feature of a box written, and puts it in its place.
type Deliver<'a> = &'a mut dyn FnMut(&Ranges, Fill<'_>) -> Result<()>;

/// Of a box of an array. Each box takes two more slices than it gives.
const ARRAY_POSITIONS: usize = 1 << 22;

impl Deriver {
    /// A deriver with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    setting_methods!();

    /// The feature as a new array.
    pub fn derive(&self, field: &Field<'_>, feature: Feature) -> Result<ArrayD<f32>> {
        let (stencil, layout) = (Stencil::new(field, feature, 0)?, self.layout(field)?);
        let mut array = to_overwrite::<f32>(layout.shape())?;
        let (all, mut values) = (array.as_slice_mut().unwrap_or_default(), Vec::new());
        self.run(field, &stencil, &mut |wanted, fill| {
            let (length, mut starts) = runs(field.size(), wanted);
            if length == count(wanted) {
                return fill(&mut all[starts.next().unwrap_or(0)..][..length]);
            }
            values.resize(count(wanted), 0.0);
            fill(&mut values)?;
            for (start, run) in starts.zip(values.chunks(length)) {
                all[start..][..length].copy_from_slice(run);
            }
            Ok(())
        })?;
        Ok(array)
    }

    /// The feature with the field's geometry, to be saved or compressed. Unless it is small beside the
    /// [memory](Self::memory), it lies in an unnamed file in the folder `scratch`.
    pub fn derive_image(
        &self,
        field: &Field<'_>,
        feature: Feature,
        scratch: impl AsRef<Path>,
    ) -> Result<LargeImage> {
        let (stencil, layout) = (Stencil::new(field, feature, 0)?, self.layout(field)?);
        let work = |sink: Sink<'_>| {
            let mut values = Vec::new();
            self.run(field, &stencil, &mut |wanted, fill| {
                values.resize(count(wanted), 0.0);
                fill(&mut values)?;
                let (length, starts) = runs(field.size(), wanted);
                starts.zip(values.chunks(length)).try_for_each(|(start, run)| sink(start, run))
            })
        };
        let samples =
            sink::kept(layout.raw_bytes(), self.settings.slab_memory(), scratch.as_ref(), &work)?;
        let mut outline = Image::outline(layout)?;
        outline.geometry = plain_values(&field.geometry);
        outline.set_axes(field.axes[..field.axes.len() - 1].to_vec());
        Ok(LargeImage::new(outline, samples))
    }

    fn layout(&self, field: &Field<'_>) -> Result<Layout> {
        let layout =
            Layout::new(&field.shape()[..field.shape().len() - 1], false, SampleType::F32)?;
        layout.check(&self.settings.limits).map(|()| layout)
    }

    fn run(&self, field: &Field<'_>, stencil: &Stencil, place: Deliver<'_>) -> Result<()> {
        let mut report = self.settings.reporter(&field.layout);
        let deliver: Deliver<'_> = &mut |wanted, fill| {
            place(wanted, fill)?;
            let [frames, slices, rows, columns] = wanted.clone().map(|own| own.len());
            report(&Brick {
                number: 0,
                origin: [0; 5],
                extent: [frames, slices, rows, columns, 3],
            });
            self.settings.workers(1)?.check_cancelled()
        };
        #[cfg(feature = "gpu")]
        if let Some(gpu) = self.settings.device.own_gpu() {
            return self.on_gpu(gpu, field, stencil, deliver);
        }
        self.on_cpu(field, stencil, deliver)
    }

    /// How many positions a box may have. Two are held, beside the feature of one, in half the memory.
    fn most_positions(&self, field: &Field<'_>) -> usize {
        usize::try_from(self.settings.slab_memory() / 2).unwrap_or(usize::MAX)
            / (6 * field.sample_type().size() + 4)
    }

    fn on_cpu(&self, field: &Field<'_>, stencil: &Stencil, deliver: Deliver<'_>) -> Result<()> {
        let (size, brick, workers) =
            (field.size(), field.brick(), self.settings.workers(usize::MAX)?);
        let enough = if field.in_memory().is_some() {
            ARRAY_POSITIONS
        } else {
            2 * workers.threads * brick.iter().product::<usize>()
        };
        let sides = bands::sides(size, brick, [enough, self.most_positions(field)]);
        let mut blocks =
            [(); 2].map(|()| Block { ranges: Ranges::default(), samples: SampleBuffer::default() });
        for Band { read, wanted } in bands::bands(size, sides) {
            let held = match field.in_memory() {
                Some(samples) => vec![Block { ranges: size.map(|side| 0..side), samples }],
                None => {
                    blocks.swap(0, 1);
                    field.read(&self.settings, 0, &read, &mut blocks[0].samples)?;
                    blocks[0].ranges = read;
                    Vec::from_iter(blocks.iter().map(|own| Block {
                        ranges: own.ranges.clone(),
                        samples: own.samples.as_slice(),
                    }))
                }
            };
            deliver(&wanted, &mut |out| {
                cpu::derive(workers.isa, workers.threads, stencil, &held, &wanted, out)
            })?;
        }
        Ok(())
    }

    #[cfg(feature = "gpu")]
    fn on_gpu(
        &self,
        gpu: &crate::gpu::Gpu,
        field: &Field<'_>,
        stencil: &Stencil,
        deliver: Deliver<'_>,
    ) -> Result<()> {
        // Half a binding leaves room for the samples of the column before, and for a feature of narrow samples.
        let most = self
            .most_positions(field)
            .min(2 * gpu.binding_items() / (3 * field.sample_type().size()).max(4));
        let mut earlier = None;
        for Band { read, wanted } in
            bands::bands(field.size(), bands::sides(field.size(), field.brick(), [most; 2]))
        {
            let held = Block { samples: field.upload(gpu, &self.settings, &read)?, ranges: read };
            let [values] = gpu.guarded(|| {
                let (mut recorder, out) = (gpu.recorder(), gpu.buffer(count(&wanted)));
                let blocks = [earlier.as_ref().unwrap_or(&held), &held];
                super::gpu::record(
                    &mut recorder,
                    stencil,
                    blocks,
                    &wanted,
                    (&out, wanted[3].len()),
                );
                gpu.run(recorder, [&out])
            })?;
            deliver(&wanted, &mut |out| {
                out.copy_from_slice(bytemuck::cast_slice(&values));
                Ok(())
            })?;
            earlier = Some(held);
        }
        Ok(())
    }
}

/// How long the runs are that a box has in an array of `size`, and where each begins.
fn runs(size: [usize; 4], wanted: &Ranges) -> (usize, impl Iterator<Item = usize>) {
    let (mut counts, firsts) =
        (wanted.clone().map(|own| own.len()), wanted.clone().map(|own| own.start));
    let outermost = (0..4).rfind(|&axis| counts[axis] < size[axis]).unwrap_or(0);
    let length = counts[outermost..].iter().product();
    counts[outermost..].fill(1);
    let start = move |[t, z, y]: [usize; 3]| {
        (0..4).fold(0, |start, axis| start * size[axis] + firsts[axis] + [t, z, y, 0][axis])
    };
    (length, positions([counts[0], counts[1], counts[2]]).map(start))
}

/// The same place, for values that stand for themselves.
pub fn plain_values(geometry: &Geometry) -> Geometry {
    let (scales, lookup, meaning, intent, padding, rules) = Default::default();
    Geometry { scales, lookup, meaning, intent, padding, rules, ..geometry.clone() }
}
