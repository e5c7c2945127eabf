//! Records the passes from the samples of some layers to their bands.

use super::budget::COPIES;
use crate::coder::gpu::Plane;
use crate::format::Plan;
use crate::gpu::{Block, Buffer, Gpu, PassList, Recorder, Words};
use crate::transform::{corrections, prepare};
use crate::volume::{AnySlice, Brick};

/// Recorded passes. They must outlive their submission.
pub struct Bands {
    /// What the coder sees of each plane, layer after layer.
    pub planes: Vec<Plane>,
    words: Buffer<i32>,
    spacing: usize,
    _samples: Buffer<u32>,
}

impl Bands {
    pub fn words(&self) -> Words<'_> {
        Words { buffer: &self.words, spacing: self.spacing }
    }
}

/// The planes of all layers follow one another in one buffer.
pub fn record(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    layers: &[(&Brick, &Plan, AnySlice<'_>)],
) -> Bands {
    let words_of = |brick: &Brick, plan: &Plan| plan.transforms.len() * brick.channel_samples();
    let spacing = layers.iter().map(|(brick, plan, _)| words_of(brick, plan)).sum();
    let (mut passes, mut offset) = (PassList::new(spacing), 0);
    let (mut uploads, mut prepared, mut planes) = (Vec::new(), Vec::new(), Vec::new());
    for &(brick, plan, numbers) in layers {
        let (sample_type, channels) = (numbers.sample_type(), brick.channels());
        let first_plane = Block::dense(offset, brick.dims(), plan.map.word_bits());
        uploads.extend(numbers.bytes().chunks(numbers.bytes().len() / channels));
        prepared.push(prepare::gpu::Brick { map: &plan.map, sample_type, channels, first_plane });
        planes.extend(
            (0..plan.transforms.len())
                .map(|index| chain_plane(&mut passes, plan, first_plane, index)),
        );
        offset += words_of(brick, plan);
    }
    let (samples, words) = (gpu.upload(&uploads), gpu.buffer(COPIES * spacing));
    prepare::gpu::forward(recorder, &samples, &prepared, &words);
    passes.record(recorder, &words);
    Bands { planes, words, spacing, _samples: samples }
}

fn chain_plane(passes: &mut PassList, plan: &Plan, first_plane: Block, index: usize) -> Plane {
    let place = |index: usize| first_plane.moved(index * first_plane.words());
    let (transform, dims, chain) =
        (&plan.transforms[index], first_plane.dims(), &mut passes.chain());
    let (stages, places) = (transform.stages(dims, 0), transform.shape(dims, 0).bands);
    let block = match plan.corrections(index) {
        None => stages.chain_forward(chain, &places, place(index)),
        Some((holder, tolerance)) => corrections::gpu::chain_forward(
            chain,
            stages,
            &places,
            [index, holder].map(place),
            tolerance,
        ),
    };
    Plane { block, places, tuning: plan.tuning(index) }
}
