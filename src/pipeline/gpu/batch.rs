//! Places the planes of some layers in one buffer, and records the passes between samples and bands.

use crate::gpu::{Buffer, Gpu, Recorder};
use crate::pipeline::plan::{Plan, Transform};
use crate::quantize::Quantizer;
use crate::quantize::gpu::Task;
use crate::volume::{Block, Brick};
use crate::whiten::Whitening;
use crate::{Error, Result, SampleType, coder, predict, prepare, quantize, wavelet, whiten};

/// The planes, and two copies as scratch.
pub const COPIES: usize = 3;
/// A plane's tables and jobs, in words: they bound a batch of many tiny planes.
pub const PLANE_OVERHEAD: usize = 1 << 12;
/// More than this gains nothing, and makes progress and cancellation coarse.
const MOST_WORDS: usize = 1 << 25;

/// Counts layers into a batch.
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
    pub fn overflows<'a>(
        &mut self,
        brick: &Brick,
        plans: impl IntoIterator<Item = &'a Plan>,
    ) -> Result<bool> {
        let planes: usize = plans.into_iter().map(|plan| plan.transforms.len()).sum();
        self.overflows_by(brick, planes * (brick.channel_samples() + PLANE_OVERHEAD))
    }

    pub fn overflows_by(&mut self, brick: &Brick, words: usize) -> Result<bool> {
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
    layers: Vec<prepare::gpu::Brick<'a>>,
    wavelets: Vec<wavelet::gpu::Plane<'a>>,
    thinned: Vec<Task>,
    quantized: Vec<Task>,
    whitened: Vec<(Block, Whitening)>,
    predicted: Vec<predict::gpu::Plane>,
    corrected: Vec<Corrected<'a>>,
    /// What the coder sees of each plane, layer after layer.
    pub coded: Vec<coder::gpu::Plane>,
}

struct Corrected<'a> {
    plane: Block,
    /// The encoder decodes the plane into the place of its corrections, through these.
    bands: Vec<Task>,
    decoded: wavelet::gpu::Plane<'a>,
    quantizer: Quantizer,
}

impl<'a> Batch<'a> {
    pub fn new(layers: impl Iterator<Item = (&'a Brick, &'a Plan, SampleType)> + Clone) -> Self {
        let spacing = layers
            .clone()
            .map(|(brick, plan, _)| plan.transforms.len() * brick.channel_samples())
            .sum();
        let (mut batch, mut offset) = (Self { spacing, ..Self::default() }, 0);
        for (brick, plan, sample_type) in layers {
            let first_plane =
                Block::dense(offset, brick.dims(), if plan.map.wide { 32 } else { 16 });
            let block = |index: usize| first_plane.moved(index * brick.channel_samples());
            batch.layers.push(prepare::gpu::Brick {
                map: &plan.map,
                sample_type,
                channels: brick.channels(),
                first_plane,
            });
            for (index, transform) in plan.transforms.iter().enumerate() {
                batch.add_plane(block(index), transform, plan.tuning(index));
            }
            for (index, holder, quantizer) in plan.corrections() {
                let (plane, transform) = (block(index), &plan.transforms[index]);
                let decoded =
                    wavelet::gpu::Plane { block: block(holder), levels: transform.levels() };
                batch.corrected.push(Corrected {
                    plane,
                    bands: band_tasks(transform, plane, block(holder)),
                    decoded,
                    quantizer,
                });
            }
            offset += plan.transforms.len() * brick.channel_samples();
        }
        batch
    }

    fn add_plane(&mut self, mut block: Block, transform: &'a Transform, tuning: coder::Tuning) {
        let places = transform.bands(block.dims());
        let bands = places.iter().map(|place| block.part(place.origin, place.dims));
        self.whitened.extend(bands.zip(transform.whitening().iter().copied()));
        match transform {
            Transform::Wavelet { levels, .. } => {
                self.wavelets.push(wavelet::gpu::Plane { block, levels });
            }
            Transform::Quantized(quantized) => {
                self.wavelets.push(wavelet::gpu::Plane { block, levels: &quantized.levels });
                let mut source = block;
                if quantized.is_thinned {
                    source = block.moved(self.spacing);
                    self.thinned.extend(band_tasks(transform, block, source));
                }
                self.quantized.extend(band_tasks(transform, source, block));
            }
            &Transform::Predict(predictor) => {
                let residuals = block.moved(self.spacing);
                self.predicted.push(predict::gpu::Plane { block, residuals, predictor });
                block = residuals;
            }
            Transform::Corrections => {}
        }
        self.coded.push(coder::gpu::Plane { block, places, tuning });
    }

    pub fn words(&self, gpu: &Gpu) -> Buffer<i32> {
        gpu.buffer(COPIES * self.spacing)
    }

    /// After [`Batch::forward`], the words this far beyond the coded ones are free.
    pub fn free_distance(&self) -> usize {
        self.spacing
    }

    pub fn forward(&self, recorder: &mut Recorder<'_>, samples: &Buffer<u32>, words: &Buffer<i32>) {
        let copy = |source, destination| Task {
            source,
            destination,
            other: None,
            quantizer: Quantizer::within(0),
        };
        // Each original waits in the place of its corrections, and then in its own scratch.
        let kept = |own: &Corrected<'_>| own.plane.moved(self.spacing);
        prepare::gpu::forward(recorder, samples, &self.layers, words);
        quantize::gpu::inverse(
            recorder,
            words,
            &self.each_corrected(|own| copy(own.plane, own.decoded.block)),
        );
        wavelet::gpu::forward(recorder, words, &self.wavelets, self.spacing);
        quantize::gpu::thin(recorder, words, &self.thinned);
        quantize::gpu::forward(recorder, words, &self.quantized);

        quantize::gpu::inverse(
            recorder,
            words,
            &self.each_corrected(|own| copy(own.decoded.block, kept(own))),
        );
        quantize::gpu::inverse(
            recorder,
            words,
            &self.each_corrected(|own| own.bands.clone()).concat(),
        );
        wavelet::gpu::inverse(
            recorder,
            words,
            &self.each_corrected(|own| own.decoded),
            self.spacing,
        );
        let missed = |own: &Corrected<'_>| Task {
            source: kept(own),
            destination: own.decoded.block,
            other: Some(own.decoded.block),
            quantizer: own.quantizer,
        };
        quantize::gpu::forward(recorder, words, &self.each_corrected(missed));

        whiten::gpu::forward(recorder, words, &self.whitened);
        predict::gpu::forward(recorder, words, &self.predicted);
    }

    fn each_corrected<T>(&self, task: impl Fn(&Corrected<'a>) -> T) -> Vec<T> {
        self.corrected.iter().map(task).collect()
    }
}

/// The quantization of each band of a plane, if it has any.
fn band_tasks(transform: &Transform, source: Block, destination: Block) -> Vec<Task> {
    let Transform::Quantized(quantized) = transform else { return Vec::new() };
    let bands = transform.bands(source.dims()).into_iter().zip(quantized.quantizers(source.dims()));
    let task = |(place, quantizer): (wavelet::Subband, Quantizer)| {
        let [source, destination] =
            [source, destination].map(|block| block.part(place.origin, place.dims));
        Task { source, destination, other: None, quantizer }
    };
    bands.map(task).collect()
}
