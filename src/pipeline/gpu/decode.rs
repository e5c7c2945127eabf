//! Decoding on the GPU.

use ndarray::{ArrayViewMut5, Axis};

use super::batch::{Batch, Budget};

use crate::container::Container;
use crate::gpu::Gpu;
use crate::pipeline::cpu::copy_samples;
use crate::pipeline::decoder::{Target, in_brick, read_brick};
use crate::pipeline::record::{Coded, Record};
use crate::pipeline::settings::Workers;
use crate::prepare::gpu::channel_stride;
use crate::volume::Brick;
use crate::{Coder, Result, Sample, coder};

pub fn decode<'a, T: Sample>(
    gpu: &Gpu,
    workers: Workers<'_>,
    container: &Container<'_>,
    targets: impl Iterator<Item = Target<'a, T>>,
    mut deliver: impl FnMut(Brick) -> Result<()>,
) -> Result<()> {
    let mut flush = |bricks: Vec<(Target<'a, T>, Record<'_>)>| {
        workers.check_cancelled()?;
        let coded = bricks.iter().filter_map(|((brick, _), record)| match record {
            Record::Coded(coded) => Some((brick, coded)),
            Record::Stored(_) => None,
        });
        let coded: Vec<_> = coded.collect();
        let samples = gpu.guarded(|| decode_batch::<T>(gpu, container.header.coder, &coded))?;
        let mut samples = samples.as_slice();
        bricks.into_iter().try_for_each(|((brick, out), record)| {
            match (record, out) {
                (Record::Stored(bytes), Some(out)) => copy_samples(bytes, out),
                (Record::Coded(_), Some(out)) => copy_channels(&mut samples, &brick, out),
                (_, None) => {}
            }
            deliver(brick)
        })
    };
    let (mut budget, mut waiting) = (Budget::new(gpu), Vec::new());
    for target in targets {
        let record = read_brick(container, &target.0)?;
        if let Record::Coded(coded) = &record
            && budget.overflows(&target.0, &coded.plan)?
        {
            flush(std::mem::take(&mut waiting))?;
        }
        waiting.push((target, record));
    }
    flush(waiting)
}

fn stride<T: Sample>(brick: &Brick) -> usize {
    channel_stride(brick.samples() / brick.channels(), T::TYPE)
}

fn copy_channels<T: Sample>(samples: &mut &[u32], brick: &Brick, mut out: ArrayViewMut5<'_, T>) {
    for channel in out.axis_chunks_iter_mut(Axis(4), 1) {
        let own = samples.split_off(..stride::<T>(brick)).unwrap_or_default();
        copy_samples(bytemuck::cast_slice(own), channel);
    }
}

/// The packed samples of every channel of every brick.
fn decode_batch<T: Sample>(
    gpu: &Gpu,
    coder: Coder,
    bricks: &[(&Brick, &Coded<'_>)],
) -> Result<Vec<u32>> {
    let batch = Batch::new(bricks.iter().map(|&(brick, coded)| (brick, &coded.plan)));
    let planes = || {
        bricks.iter().flat_map(|&(brick, coded)| {
            coded.planes.iter().map(move |chunks| (brick, chunks.as_slice()))
        })
    };
    let (owners, chunks): (Vec<_>, Vec<_>) = planes().unzip();
    let blame = |(plane, error): (usize, _)| in_brick(error, owners[plane]);
    let samples =
        gpu.buffer(bricks.iter().map(|(brick, _)| brick.channels() * stride::<T>(brick)).sum());
    let (words, mut recorder) = (batch.words(gpu), gpu.recorder());
    recorder.clear(words.raw());
    let decoding = coder::gpu::decode(coder, gpu, &mut recorder, &batch.coded, &chunks, &words)
        .map_err(blame)?;
    batch.inverse(&mut recorder, &words, T::TYPE, &samples);
    let [status, samples] = gpu.run(recorder, [decoding.status(), &samples])?;
    decoding.check(&status).map_err(blame)?;
    Ok(samples)
}
