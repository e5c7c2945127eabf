//! Encoding on the GPU. CPU threads choose each brick's plan.

use ndarray::ArrayView5;

use super::batch::{Batch, Budget};

use crate::container::Header;
use crate::gpu::Gpu;
use crate::pipeline::cpu::Workspace;
use crate::pipeline::plan::Plan;
use crate::pipeline::record::{self, Segments};
use crate::pipeline::settings::Workers;
use crate::pipeline::{choose, schedule};
use crate::volume::{Brick, gather};
use crate::{Coder, Result, Sample, coder};

struct Planned<T> {
    brick: Brick,
    plan: Plan,
    samples: Vec<T>,
}

pub fn encode<T: Sample>(
    gpu: &Gpu,
    workers: Workers<'_>,
    volume: &ArrayView5<'_, T>,
    header: &Header,
    mut deliver: impl FnMut((Brick, Segments)) -> Result<()> + Send,
) -> Result<()> {
    let plan = |workspace: &mut Workspace, brick: Brick| {
        let mut samples = Vec::new();
        gather(volume, &brick, &mut samples);
        Ok(Planned { plan: choose::plan(workers.isa, &samples, &brick, workspace), brick, samples })
    };
    let mut flush = |bricks: Vec<Planned<T>>| {
        workers.check_cancelled()?;
        let mut planes = gpu.guarded(|| encode_batch(gpu, header.coder, &bricks))?.into_iter();
        bricks.into_iter().try_for_each(|Planned { brick, plan, samples }| {
            let planes: Vec<_> = planes.by_ref().take(plan.transforms.len()).collect();
            deliver((brick, record::write(&plan, &planes, bytemuck::cast_slice(&samples))))
        })
    };
    let (mut budget, mut waiting) = (Budget::new(gpu), Vec::new());
    schedule::run(workers, header.grid.bricks(), plan, |planned: Planned<T>| {
        if budget.overflows(&planned.brick, &planned.plan)? {
            flush(std::mem::take(&mut waiting))?;
        }
        waiting.push(planned);
        Ok(())
    })?;
    flush(waiting)
}

/// The chunks of every plane of every brick.
fn encode_batch<T: Sample>(
    gpu: &Gpu,
    coder: Coder,
    bricks: &[Planned<T>],
) -> Result<Vec<Vec<Vec<u8>>>> {
    let batch = Batch::new(bricks.iter().map(|planned| (&planned.brick, &planned.plan)));
    let channels = bricks.iter().flat_map(|Planned { brick, samples, .. }| {
        samples.chunks(brick.samples() / brick.channels())
    });
    let samples = gpu.upload(&channels.map(bytemuck::cast_slice).collect::<Vec<_>>());
    let (words, mut recorder) = (batch.words(gpu), gpu.recorder());
    batch.forward(&mut recorder, &samples, T::TYPE, &words);
    coder::gpu::encode(coder, gpu, recorder, &batch.coded, &words, batch.free_distance())
}
