//! Encoding on the GPU. CPU threads choose each brick's plan.

use ndarray::ArrayView5;

use super::batch::{Batch, Budget};

use crate::container::Header;
use crate::gpu::Gpu;
use crate::pipeline::cpu::Workspace;
use crate::pipeline::layers::{Goal, Layers};
use crate::pipeline::output::Encoded;
use crate::pipeline::schedule;
use crate::pipeline::settings::Workers;
use crate::volume::{Brick, gather};
use crate::{Coder, Result, Sample, coder};

struct Planned<T> {
    brick: Brick,
    layers: Layers,
    samples: Vec<T>,
}

pub fn encode<T: Sample>(
    gpu: &Gpu,
    workers: Workers<'_>,
    volume: &ArrayView5<'_, T>,
    bricks: &[Brick],
    header: &Header,
    goal: &Goal,
) -> Result<Vec<Encoded>> {
    let mut encoded = Vec::new();
    let plan = |workspace: &mut Workspace, brick: Brick| {
        let mut samples = vec![T::default(); brick.samples()];
        gather(volume, &brick, &mut samples);
        Ok(Planned {
            layers: Layers::new(workers.isa, &samples, &brick, goal, workspace),
            brick,
            samples,
        })
    };
    let mut flush = |bricks: Vec<Planned<T>>| {
        workers.check_cancelled()?;
        let mut planes = gpu.guarded(|| encode_batch(gpu, header.coder, &bricks))?.into_iter();
        for Planned { brick, layers, samples } in bricks {
            let count = layers.plans.iter().map(|plan| plan.transforms.len()).sum();
            let planes: Vec<_> = planes.by_ref().take(count).collect();
            let segments = layers.record(&planes, &samples);
            encoded.push(Encoded::new(workers.isa, brick, &samples, goal, segments));
        }
        Ok(())
    };
    let (mut budget, mut waiting) = (Budget::new(gpu), Vec::new());
    schedule::run(workers, bricks.iter().copied(), plan, |planned: Planned<T>| {
        if budget.overflows(&planned.brick, &planned.layers.plans)? {
            flush(std::mem::take(&mut waiting))?;
        }
        waiting.push(planned);
        Ok(())
    })?;
    flush(waiting).map(|()| encoded)
}

/// The chunks of every plane of every brick.
fn encode_batch<T: Sample>(
    gpu: &Gpu,
    coder: Coder,
    bricks: &[Planned<T>],
) -> Result<Vec<Vec<Vec<u8>>>> {
    let layers = bricks.iter().flat_map(|Planned { brick, layers, samples }| {
        layers.each(samples).map(move |layer| (brick, layer))
    });
    let batch = Batch::new(
        layers.clone().map(|(brick, (plan, sample_type, _))| (brick, plan, sample_type)),
    );
    let channels =
        layers.flat_map(|(brick, (.., bytes))| bytes.chunks(bytes.len() / brick.channels()));
    let samples = gpu.upload(&channels.collect::<Vec<_>>());
    let (words, mut recorder) = (batch.words(gpu), gpu.recorder());
    batch.forward(&mut recorder, &samples, &words);
    coder::gpu::encode(coder, gpu, recorder, &batch.coded, &words, batch.free_distance())
}
