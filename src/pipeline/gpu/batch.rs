//! Places the planes of some bricks in one buffer, and records the passes between samples and bands.

use crate::coder;
use crate::gpu::{Buffer, Gpu, Recorder};
use crate::pipeline::plan::{Plan, Transform};
use crate::volume::{Block, Brick};
use crate::whiten::Whitening;
use crate::{Error, Result, SampleType, predict, prepare, wavelet, whiten};

/// The planes, and two copies as scratch.
const COPIES: usize = 3;
/// A plane's tables and jobs, in words: they bound a batch of many tiny planes.
const PLANE_OVERHEAD: usize = 1 << 12;
/// More than this gains nothing, and makes progress and cancellation coarse.
const MOST_WORDS: usize = 1 << 25;

/// Counts bricks into a batch.
pub struct Budget {
    most: usize,
    used: usize,
}

impl Budget {
    pub fn new(gpu: &Gpu) -> Self {
        let limits = gpu.device().limits();
        // A pool's buffer may be a quarter larger than asked, but never passes a power of two.
        let bytes =
            1 << limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).max(1).ilog2();
        Self { most: MOST_WORDS.min(bytes / 4 / COPIES), used: 0 }
    }

    /// Counts a brick in, and returns true if the batch before it has to run first.
    pub fn overflows(&mut self, brick: &Brick, plan: &Plan) -> Result<bool> {
        let words = plan.transforms.len() * (brick.samples() / brick.channels() + PLANE_OVERHEAD);
        if words > self.most {
            return Err(Error::Gpu(format!(
                "brick {} is too large for this device's buffers",
                brick.number
            )));
        }
        let overflows = self.used + words > self.most;
        self.used = if overflows { words } else { self.used + words };
        Ok(overflows)
    }
}

#[derive(Default)]
pub struct Batch<'a> {
    /// The words of all planes, and so the distance between copies.
    spacing: usize,
    bricks: Vec<prepare::gpu::Brick<'a>>,
    wavelets: Vec<wavelet::gpu::Plane<'a>>,
    whitened: Vec<(Block, Whitening)>,
    predicted: Vec<predict::gpu::Plane>,
    /// What the coder sees of each plane, brick after brick.
    pub coded: Vec<coder::gpu::Plane>,
}

impl<'a> Batch<'a> {
    pub fn new(bricks: impl Iterator<Item = (&'a Brick, &'a Plan)> + Clone) -> Self {
        let plane_words = |brick: &Brick| brick.samples() / brick.channels();
        let spacing =
            bricks.clone().map(|(brick, plan)| plan.transforms.len() * plane_words(brick)).sum();
        let (mut batch, mut offset) = (Self { spacing, ..Self::default() }, 0);
        for (brick, plan) in bricks {
            let first_plane =
                Block::dense(offset, brick.dims(), if plan.map.wide { 32 } else { 16 });
            batch.bricks.push(prepare::gpu::Brick {
                map: &plan.map,
                channels: brick.channels(),
                first_plane,
            });
            for (index, transform) in plan.transforms.iter().enumerate() {
                batch.add_plane(first_plane.moved(index * plane_words(brick)), transform);
            }
            offset += plan.transforms.len() * plane_words(brick);
        }
        batch
    }

    fn add_plane(&mut self, block: Block, transform: &'a Transform) {
        let places = transform.bands(block.dims());
        let block = match transform {
            Transform::Wavelet { levels, whitening } => {
                self.wavelets.push(wavelet::gpu::Plane { block, levels });
                let bands = places.iter().map(|place| block.part(place.origin, place.dims));
                self.whitened.extend(bands.zip(whitening.iter().copied()));
                block
            }
            &Transform::Predict(predictor) => {
                let residuals = block.moved(self.spacing);
                self.predicted.push(predict::gpu::Plane { block, residuals, predictor });
                residuals
            }
        };
        self.coded.push(coder::gpu::Plane { block, places });
    }

    pub fn words(&self, gpu: &Gpu) -> Buffer<i32> {
        gpu.buffer(COPIES * self.spacing)
    }

    /// After [`Batch::forward`], the words this far beyond the coded ones are free.
    pub fn free_distance(&self) -> usize {
        self.spacing
    }

    pub fn forward(
        &self,
        recorder: &mut Recorder<'_>,
        samples: &Buffer<u32>,
        sample_type: SampleType,
        words: &Buffer<i32>,
    ) {
        prepare::gpu::forward(recorder, samples, sample_type, &self.bricks, words);
        wavelet::gpu::forward(recorder, words, &self.wavelets, self.spacing);
        whiten::gpu::forward(recorder, words, &self.whitened);
        predict::gpu::forward(recorder, words, &self.predicted);
    }

    pub fn inverse(
        &self,
        recorder: &mut Recorder<'_>,
        words: &Buffer<i32>,
        sample_type: SampleType,
        samples: &Buffer<u32>,
    ) {
        predict::gpu::inverse(recorder, words, &self.predicted);
        whiten::gpu::inverse(recorder, words, &self.whitened);
        wavelet::gpu::inverse(recorder, words, &self.wavelets, self.spacing);
        prepare::gpu::inverse(recorder, words, sample_type, &self.bricks, samples);
    }
}
