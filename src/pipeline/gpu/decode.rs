//! Decoding on the GPU.

use ndarray::{ArrayViewMut5, Axis};

use super::batch::{Batch, Budget};

use crate::container::Container;
use crate::cpu::Isa;
use crate::gpu::Gpu;
use crate::pipeline::cpu::copy_samples;
use crate::pipeline::decoder::{Target, in_brick, read_brick};
use crate::pipeline::record::{Coded, Record};
use crate::pipeline::settings::Workers;
use crate::prepare::gpu::channel_stride;
use crate::volume::Brick;
use crate::{Coder, Result, Sample, SampleType, coder, convert};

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
            if let Some(out) = out {
                place_samples(workers.isa, record, &mut samples, &brick, out);
            }
            deliver(brick)
        })
    };
    let (mut budget, mut waiting) = (Budget::new(gpu), Vec::new());
    for target in targets {
        let record = read_brick(container, &target.0)?;
        if let Record::Coded(coded) = &record
            && budget.overflows(&target.0, coded.layers.iter().map(|layer| &layer.plan))?
        {
            flush(std::mem::take(&mut waiting))?;
        }
        waiting.push((target, record));
    }
    flush(waiting)
}

/// Writes a brick, taking its packed layers off the front of `samples` unless it is stored.
pub fn place_samples<T: Sample>(
    isa: Isa,
    record: Record<'_>,
    samples: &mut &[u32],
    brick: &Brick,
    out: ArrayViewMut5<'_, T>,
) {
    match record {
        Record::Stored(bytes) => copy_samples(bytes, out),
        Record::Coded(Coded { conversion: None, .. }) => copy_channels(samples, brick, out),
        Record::Coded(Coded { conversion: Some(conversion), layers }) => {
            let layer =
                |_| bytemuck::cast_slice(samples.split_off(..brick.samples()).unwrap_or_default());
            convert::restore(isa, &conversion, &layers.iter().map(layer).collect::<Vec<_>>(), out);
        }
    }
}

fn copy_channels<T: Sample>(samples: &mut &[u32], brick: &Brick, mut out: ArrayViewMut5<'_, T>) {
    for channel in out.axis_chunks_iter_mut(Axis(4), 1) {
        let own = samples
            .split_off(..channel_stride(brick.channel_samples(), T::TYPE))
            .unwrap_or_default();
        copy_samples(bytemuck::cast_slice(own), channel);
    }
}

/// The packed samples of every channel of every layer.
fn decode_batch<T: Sample>(
    gpu: &Gpu,
    coder: Coder,
    bricks: &[(&Brick, &Coded<'_>)],
) -> Result<Vec<u32>> {
    let layers = bricks.iter().flat_map(|&(brick, coded)| {
        let sample_type = if coded.conversion.is_some() { SampleType::I32 } else { T::TYPE };
        coded.layers.iter().map(move |layer| (brick, layer, sample_type))
    });
    let batch = Batch::new(
        layers.clone().map(|(brick, layer, sample_type)| (brick, &layer.plan, sample_type)),
    );
    let planes = layers.clone().flat_map(|(brick, layer, _)| {
        layer.planes.iter().map(move |chunks| (brick, chunks.as_slice()))
    });
    let (owners, chunks): (Vec<_>, Vec<_>) = planes.unzip();
    let blame = |(plane, error): (usize, _)| in_brick(error, owners[plane]);
    let items = layers.map(|(brick, _, sample_type)| {
        brick.channels() * channel_stride(brick.channel_samples(), sample_type)
    });
    let samples = gpu.buffer(items.sum());
    let (words, mut recorder) = (batch.words(gpu), gpu.recorder());
    recorder.clear(words.raw());
    let decoding = coder::gpu::decode(coder, gpu, &mut recorder, &batch.coded, &chunks, &words)
        .map_err(blame)?;
    batch.inverse(&mut recorder, &words, &samples);
    let [status, samples] = gpu.run(recorder, [decoding.status(), &samples])?;
    decoding.check(&status).map_err(blame)?;
    Ok(samples)
}
