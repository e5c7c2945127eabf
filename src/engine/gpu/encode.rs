//! Encoding on the GPU. CPU threads choose each brick's plan.

use super::budget::Budget;
use super::{cpu_coder, forward};
use crate::Result;
use crate::choose::{Goal, Layers};
use crate::coder::WordBuffers;
use crate::engine::{Encoded, Workers, Workspace, queue};
use crate::gpu::{Gpu, Recorder};
use crate::simd::{Isa, gather};
use crate::volume::{AnyView5, Brick, SampleBuffer};

struct Planned {
    brick: Brick,
    layers: Layers,
    samples: SampleBuffer,
}

impl Planned {
    fn new(
        isa: Isa,
        volume: &AnyView5<'_>,
        brick: &Brick,
        goal: &Goal,
        buffers: &mut WordBuffers,
    ) -> Self {
        let mut samples = SampleBuffer::default();
        gather(volume, brick, &mut samples);
        Self {
            brick: *brick,
            layers: Layers::choose(isa, samples.as_slice(), brick, goal, buffers),
            samples,
        }
    }

    /// Takes the chunks of its own planes from the front of `planes`.
    fn finish(self, planes: &mut impl Iterator<Item = Vec<Vec<u8>>>) -> Encoded {
        let Self { brick, layers, samples } = self;
        let count = layers.plans.iter().map(|plan| plan.transforms.len()).sum();
        let segments = layers.record(&Vec::from_iter(planes.take(count)), samples.as_slice());
        Encoded { brick, segments, span: layers.span }
    }
}

pub fn encode(
    gpu: &Gpu,
    workers: Workers<'_>,
    volume: &AnyView5<'_>,
    bricks: &[Brick],
    goal: &Goal,
) -> Result<Vec<Encoded>> {
    let mut encoded = Vec::new();
    let mut flush = |batch: Vec<Planned>| {
        workers.check_cancelled()?;
        let planes = gpu.guarded(|| {
            let mut recorder = gpu.recorder();
            let bands = record(gpu, &mut recorder, &batch);
            goal.coder.encode_on_gpu(gpu, recorder, &bands.planes, bands.words())
        })?;
        let planes = &mut planes.into_iter();
        encoded.extend(batch.into_iter().map(|planned| planned.finish(planes)));
        Ok(())
    };
    let plan = |workspace: &mut Workspace, brick: &mut Brick| {
        Ok(Planned::new(workers.isa, volume, brick, goal, &mut workspace.words))
    };
    let (mut budget, mut waiting) = (Budget::new(gpu), Vec::new());
    queue::run(workers, bricks.to_vec(), &plan, &mut |planned: Planned| {
        if budget.overflows(&planned.brick, &planned.layers.plans)? {
            flush(std::mem::take(&mut waiting))?;
        }
        waiting.push(planned);
        Ok(())
    })?;
    flush(waiting).map(|()| encoded)
}

/// One brick, with its transforms on the GPU and its coder on this thread.
pub fn encode_hybrid(
    gpu: &Gpu,
    isa: Isa,
    volume: &AnyView5<'_>,
    brick: &Brick,
    goal: &Goal,
    Workspace { words: buffers, .. }: &mut Workspace,
) -> Result<Encoded> {
    let planned = Planned::new(isa, volume, brick, goal, buffers);
    Budget::new(gpu).overflows(brick, &planned.layers.plans)?;
    let (planes, [words]) = gpu.guarded(|| {
        let mut recorder = gpu.recorder();
        let bands = record(gpu, &mut recorder, std::slice::from_ref(&planned));
        let coded = bands.words().buffer.first(cpu_coder::coded_words(&bands.planes))?;
        let words = gpu.run(recorder, [&coded.as_unsigned()])?;
        Ok((bands.planes, words))
    })?;
    let code = |plane| cpu_coder::encode(isa, goal.coder, plane, &words, buffers);
    Ok(planned.finish(&mut planes.iter().map(code)))
}

fn record(gpu: &Gpu, recorder: &mut Recorder<'_>, batch: &[Planned]) -> forward::Bands {
    let layers = batch.iter().flat_map(|Planned { brick, layers, samples }| {
        layers.each(samples.as_slice()).map(move |(plan, numbers)| (brick, plan, numbers))
    });
    forward::record(gpu, recorder, &Vec::from_iter(layers))
}
