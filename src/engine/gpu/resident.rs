//! Encodes a volume that lies in the caller's buffer or texture. The host sees only the patches and
//! summaries that the chooser asks for.

use super::answers::answer;
use super::encode::encode_load;
use super::forward::Planned;
use super::load::Load;
use super::patches::Packing;
use super::planning::plan_on_device;
use crate::choose::Goal;
use crate::choose::probe::{Answer, Question};
use crate::engine::{Done, Encoded, Workers};
use crate::format::record;
use crate::gpu::Gpu;
use crate::volume::{Brick, CHANNEL_FIRST, Extent, Patch};
use crate::{Result, SampleType};

pub struct Resident<'a> {
    pub gpu: &'a Gpu,
    pub home: Home<'a>,
    pub extent: Extent,
    pub sample_type: SampleType,
}

#[derive(Clone, Copy)]
pub enum Home<'a> {
    /// In raster order, from this sample on.
    Buffer(&'a wgpu::Buffer, usize),
    /// Mip level 0, with a texel for the channels of each position.
    Texture(&'a wgpu::Texture),
}

impl Resident<'_> {
    /// What the device says to a question about each brick.
    pub fn ask_each(
        &self,
        workers: Workers<'_>,
        bricks: &[Brick],
        question: &dyn Fn(&Brick) -> Question,
    ) -> Result<Vec<Answer>> {
        let mut answers = Vec::new();
        for bricks in Load::runs(self.gpu, workers.device_memory, bricks, self.sample_type) {
            workers.check_cancelled()?;
            let load = self.load(bricks)?;
            let questions = load.places.iter().copied().zip(bricks.iter().map(question));
            answers.extend(answer(self.gpu, &load.samples, &Vec::from_iter(questions))?);
        }
        Ok(answers)
    }

    pub fn encode(
        &self,
        workers: Workers<'_>,
        bricks: &[Brick],
        goal: &Goal,
        done: Done<'_, Encoded>,
    ) -> Result<()> {
        let (gpu, mut first) = (self.gpu, 0);
        for bricks in Load::runs(gpu, workers.device_memory, bricks, self.sample_type) {
            let load = self.load(bricks)?;
            let stored = |Planned { packed, brick, .. }: &Planned| {
                let all = Question::first(packed.count);
                let samples =
                    answer(gpu, &load.samples, &[(*packed, all)])?.remove(0).into_samples();
                Ok(record::stored(samples.as_slice().bytes(), brick, goal.version))
            };
            let planned = plan_on_device(gpu, workers, &load, bricks, goal)?;
            let done = &move |index, own| done(first + index, own);
            encode_load(gpu, workers, &load, &planned, goal.coder, &stored, done)?;
            first += bricks.len();
        }
        Ok(())
    }

    /// Submits the packing of `bricks`. Pooled buffers can serve again at once, as the queue keeps the order.
    fn load(&self, bricks: &[Brick]) -> Result<Load> {
        let (gpu, kind) = (self.gpu, self.sample_type);
        gpu.guarded(|| {
            let load = Load::new(gpu, bricks, kind);
            let pack = |first_brick: usize, patches: &[Patch], source: &wgpu::Buffer| {
                let (mut packing, mut recorder) = (Packing::default(), gpu.recorder());
                for (&patch, place) in patches.iter().zip(&load.places[first_brick..]) {
                    packing.add(patch, kind, place.first_byte / 4);
                }
                packing.record(&mut recorder, source, load.samples.raw());
                gpu.submit(recorder.into_encoder());
            };
            match self.home {
                Home::Buffer(buffer, first) => {
                    let strides =
                        std::array::from_fn(|axis| self.extent[axis + 1..].iter().product());
                    pack(
                        0,
                        &Vec::from_iter(bricks.iter().map(|own| patch(own, first, strides))),
                        buffer,
                    );
                }
                Home::Texture(texture) => self.unload_texture(texture, bricks, &pack),
            }
            Ok(load)
        })
    }

    /// Copies a few bricks at a time to a buffer, and has them packed from there.
    fn unload_texture(
        &self,
        texture: &wgpu::Texture,
        bricks: &[Brick],
        pack: &dyn Fn(usize, &[Patch], &wgpu::Buffer),
    ) {
        const BRICKS_AT_ONCE: usize = 4;
        let (size, channels) = (self.sample_type.size(), self.extent[4]);
        let row_bytes = |own: &Brick| {
            (own.extent[3] * channels * size)
                .next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize)
        };
        let bytes = |own: &Brick| own.extent[1] * own.extent[2] * row_bytes(own);
        for (run, bricks) in bricks.chunks(BRICKS_AT_ONCE).enumerate() {
            let rows = self.gpu.buffer::<u32>(bricks.iter().map(bytes).sum::<usize>() / 4);
            let (mut encoder, mut patches, mut end) =
                (self.gpu.recorder().into_encoder(), Vec::new(), 0);
            for brick in bricks {
                let [_, z, y, x, _] = brick.origin.map(|at| at as u32);
                let [_, depth_or_array_layers, height, width, _] = brick.extent.map(|n| n as u32);
                let layout = wgpu::TexelCopyBufferLayout {
                    offset: end as u64,
                    bytes_per_row: Some(row_bytes(brick) as u32),
                    rows_per_image: Some(height),
                };
                encoder.copy_texture_to_buffer(
                    wgpu::TexelCopyTextureInfo {
                        origin: wgpu::Origin3d { x, y, z },
                        ..texture.as_image_copy()
                    },
                    wgpu::TexelCopyBufferInfo { buffer: rows.raw(), layout },
                    wgpu::Extent3d { width, height, depth_or_array_layers },
                );
                let (row, copied) = (row_bytes(brick) / size, Brick { origin: [0; 5], ..*brick });
                patches.push(patch(
                    &copied,
                    end / size,
                    [0, brick.extent[2] * row, row, channels, 1],
                ));
                end += bytes(brick);
            }
            self.gpu.submit(encoder);
            pack(run * BRICKS_AT_ONCE, &patches, rows.raw());
        }
    }
}

/// A brick, channel after channel, in an array that begins at sample `first`.
fn patch(brick: &Brick, first: usize, strides: Extent) -> Patch {
    Patch {
        first: first + (0..5).map(|axis| brick.origin[axis] * strides[axis]).sum::<usize>(),
        extent: CHANNEL_FIRST.map(|axis| brick.extent[axis]),
        strides: CHANNEL_FIRST.map(|axis| strides[axis]),
    }
}
