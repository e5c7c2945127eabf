//! A feature of any box of any level, for a viewer's pages.

use super::stencil::{Block, Stencil, count};
use super::{Feature, cpu, gpu};
use crate::analysis::flow::field::{Field, Ranges, window};
use crate::codec::Settings;
use crate::gpu::Gpu;
use crate::stream::Fetched;
use crate::stream::cache::atlas::extent;
use crate::volume::{SampleBuffer, Window};
use crate::{Result, SampleType};

/// A coarse level has the feature of the field's coarse level.
#[derive(Clone)]
pub struct Derived {
    field: Field<'static>,
    pub feature: Feature,
}

impl Derived {
    pub fn new(field: Field<'static>, feature: Feature) -> Result<Self> {
        Stencil::new(&field, feature, 0).map(|_| Self { field, feature })
    }

    /// The finite values of a few boxes along the diagonal of the first frame. A coarse level would have gentler slopes.
    pub fn survey(&self, settings: &Settings) -> Result<Vec<f32>> {
        const BOXES: usize = 3;
        const SIDES: [usize; 4] = [1, 8, 48, 48];
        let mut values = Vec::new();
        for index in 0..BOXES {
            let [_, z, y, x] = std::array::from_fn(|axis| {
                let (side, whole) =
                    (SIDES[axis].min(self.field.size()[axis]), self.field.size()[axis]);
                let start = (whole - side) * (2 * index + 1) / (2 * BOXES);
                start..start + side
            });
            let samples = self.samples(settings, &Window::new(0, [0..1, z, y, x, 0..1]))?;
            values.extend(
                bytemuck::cast_slice::<u8, f32>(samples.as_slice().bytes())
                    .iter()
                    .filter(|own| own.abs() < 1e30),
            );
        }
        Ok(values)
    }

    /// The most positions of a window whose velocities a GPU can hold at once.
    pub fn most_positions(&self, gpu: &Gpu) -> u64 {
        /// Keeps the memory for decoding modest.
        const MOST_BYTES: usize = 128 << 20;
        ((2 * gpu.binding_items()).min(MOST_BYTES) / (3 * self.field.sample_type().size()).max(4))
            as u64
    }

    /// What must be decoded for a window of the feature.
    pub fn needed(&self, wanted: &Window) -> Window {
        window(wanted.level, &self.ranges(wanted)[1])
    }

    /// Those of the window, and the same with their neighbours.
    fn ranges(&self, window: &Window) -> [Ranges; 2] {
        let wanted: Ranges = std::array::from_fn(|axis| window.ranges[axis][0].clone());
        let mut held = wanted.clone();
        for (range, side) in held.iter_mut().zip(self.field.size()).skip(1) {
            *range =
                range.start.saturating_sub(1)..side.div_ceil(1 << window.level).min(range.end + 1);
        }
        [wanted, held]
    }

    pub fn samples(&self, settings: &Settings, window: &Window) -> Result<SampleBuffer> {
        let ([wanted, ranges], [mut stored, mut out]) =
            (self.ranges(window), <[SampleBuffer; 2]>::default());
        self.field.read(settings, window.level, &ranges, &mut stored)?;
        let (stencil, workers) =
            (Stencil::new(&self.field, self.feature, window.level)?, settings.workers(usize::MAX)?);
        let values = bytemuck::cast_slice_mut(out.resize(SampleType::F32, count(&wanted)));
        let held = [Block { ranges, samples: stored.as_slice() }];
        cpu::derive(workers.isa, workers.threads, &stencil, &held, &wanted, values).map(|()| out)
    }

    /// Submits the work that turns what is [`needed`](Self::needed) into the window's feature, in a corner of `texture`.
    pub fn decode_to_texture(
        &self,
        gpu: &Gpu,
        fetched: &Fetched,
        window: &Window,
        texture: &wgpu::Texture,
    ) -> Result<()> {
        let ([wanted, ranges], stencil) =
            (self.ranges(window), Stencil::new(&self.field, self.feature, window.level)?);
        let [frames, depth, height, width, _] = window.extent();
        let pitch = width.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize / 4);
        gpu.guarded(|| {
            let samples =
                gpu.buffer((3 * count(&ranges) * self.field.sample_type().size()).div_ceil(4));
            fetched.decode_to_buffer(gpu, samples.raw(), 0)?;
            let (mut recorder, rows, held) = (
                gpu.recorder(),
                gpu.buffer(frames * depth * height * pitch),
                Block { ranges, samples },
            );
            gpu::record(&mut recorder, &stencil, [&held; 2], &wanted, (&rows, pitch));
            let layout = wgpu::TexelCopyBufferLayout {
                offset: 0,
                bytes_per_row: Some(4 * pitch as u32),
                rows_per_image: Some(height as u32),
            };
            let (mut encoder, source) =
                (recorder.into_encoder(), wgpu::TexelCopyBufferInfo { buffer: rows.raw(), layout });
            encoder.copy_buffer_to_texture(
                source,
                texture.as_image_copy(),
                extent([frames * depth, height, width]),
            );
            gpu.submit(encoder);
            Ok(())
        })
    }
}
