//! Transforms on the GPU and entropy coding on all cores. Each thread takes one brick through
//! both, and there is one thread more than cores, so that the two kinds of work overlap.

use ndarray::ArrayView5;

use super::batch::{Batch, Budget};
use super::decode::place_samples;
use crate::coder::gpu::Plane;
use crate::container::{Container, Header};
use crate::gpu::Gpu;
use crate::pipeline::cpu::{Buffers, Stages, Workspace};
use crate::pipeline::decoder::{Target, in_brick, read_brick};
use crate::pipeline::layers::{Goal, Layers};
use crate::pipeline::record::{Coded, Record, Segments};
use crate::pipeline::schedule;
use crate::pipeline::settings::Workers;
use crate::prepare::gpu::channel_stride;
use crate::volume::{Block, Brick, Word, gather, positions};
use crate::{Result, Sample, SampleType, wavelet};

fn overlapping(mut workers: Workers<'_>) -> Workers<'_> {
    workers.threads += 1;
    workers
}

pub fn encode<T: Sample>(
    gpu: &Gpu,
    workers: Workers<'_>,
    volume: &ArrayView5<'_, T>,
    header: &Header,
    goal: &Goal,
    deliver: impl FnMut((Brick, Segments)) -> Result<()> + Send,
) -> Result<()> {
    let stages = Stages { isa: workers.isa, coder: header.coder };
    let encode = |workspace: &mut Workspace, brick: Brick| {
        let mut samples = vec![T::default(); brick.samples()];
        gather(volume, &brick, &mut samples);
        let layers = Layers::new(stages.isa, &samples, &brick, goal, workspace);
        Budget::new(gpu).overflows(&brick, &layers.plans)?;
        let batch = Batch::new(
            layers.each(&samples).map(|(plan, sample_type, _)| (&brick, plan, sample_type)),
        );
        let [words] = gpu.guarded(|| {
            let channels = layers
                .each(&samples)
                .flat_map(|(.., bytes)| bytes.chunks(bytes.len() / brick.channels()));
            let (samples, words, mut recorder) =
                (gpu.upload(&channels.collect::<Vec<_>>()), batch.words(gpu), gpu.recorder());
            batch.forward(&mut recorder, &samples, &words);
            gpu.run(recorder, [&words.first(coded_words(&batch))?.as_unsigned()])
        })?;
        let code = |plane: &Plane| match plane.block.word_bits() {
            16 => encode_plane(stages, plane, &words, &mut workspace.narrow),
            _ => encode_plane(stages, plane, &words, &mut workspace.wide),
        };
        Ok((brick, layers.record(&batch.coded.iter().map(code).collect::<Vec<_>>(), &samples)))
    };
    schedule::run(overlapping(workers), header.grid.bricks(), encode, deliver)
}

pub fn decode<'a, T: Sample>(
    gpu: &Gpu,
    workers: Workers<'_>,
    container: &Container<'_>,
    targets: impl Iterator<Item = Target<'a, T>> + Send,
    deliver: impl FnMut(Brick) -> Result<()> + Send,
) -> Result<()> {
    let stages = Stages { isa: workers.isa, coder: container.header.coder };
    let decode = |workspace: &mut Workspace, (brick, out): Target<'a, T>| {
        let record = read_brick(container, &brick)?;
        let samples = match &record {
            Record::Coded(coded) => decode_brick(gpu, stages, coded, &brick, T::TYPE, workspace)
                .map_err(|error| in_brick(error, &brick))?,
            Record::Stored(_) => Vec::new(),
        };
        if let Some(out) = out {
            place_samples(stages.isa, record, &mut samples.as_slice(), &brick, out);
        }
        Ok(brick)
    };
    schedule::run(overlapping(workers), targets, decode, deliver)
}

/// The packed samples of every channel of every layer.
fn decode_brick(
    gpu: &Gpu,
    stages: Stages,
    coded: &Coded<'_>,
    brick: &Brick,
    sample_type: SampleType,
    workspace: &mut Workspace,
) -> Result<Vec<u32>> {
    let sample_type = if coded.conversion.is_some() { SampleType::I32 } else { sample_type };
    Budget::new(gpu).overflows(brick, coded.layers.iter().map(|layer| &layer.plan))?;
    let batch = Batch::new(coded.layers.iter().map(|layer| (brick, &layer.plan, sample_type)));
    let mut decoded = vec![0; coded_words(&batch)];
    for (plane, chunks) in
        batch.coded.iter().zip(coded.layers.iter().flat_map(|layer| &layer.planes))
    {
        match plane.block.word_bits() {
            16 => decode_plane(stages, plane, chunks, &mut decoded, &mut workspace.narrow)?,
            _ => decode_plane(stages, plane, chunks, &mut decoded, &mut workspace.wide)?,
        }
    }
    let [samples] = gpu.guarded(|| {
        let items = coded.layers.len()
            * brick.channels()
            * channel_stride(brick.channel_samples(), sample_type);
        let (samples, words, mut recorder) = (gpu.buffer(items), batch.words(gpu), gpu.recorder());
        gpu.queue().write_buffer(words.raw(), 0, bytemuck::cast_slice(&decoded));
        batch.inverse(&mut recorder, &words, &samples);
        gpu.run(recorder, [&samples])
    })?;
    Ok(samples)
}

/// How many words at the start of the buffer hold all that the coder sees.
fn coded_words(batch: &Batch<'_>) -> usize {
    batch.coded.iter().map(|plane| plane.block.offset() + plane.block.words()).max().unwrap_or(0)
}

fn rows(band: Block) -> impl Iterator<Item = std::ops::Range<usize>> {
    let [depth, height, width] = band.dims();
    positions([depth, height, usize::from(width > 0)])
        .map(move |at| band.part(at, [1; 3]).offset())
        .map(move |start| start..start + width)
}

fn encode_plane<W: Word>(
    stages: Stages,
    plane: &Plane,
    words: &[u32],
    buffers: &mut Buffers<W>,
) -> Vec<Vec<u8>> {
    let mut bands = wavelet::take_bands(&plane.places, &mut buffers.pool);
    for (index, band) in bands.iter_mut().enumerate() {
        for (row, span) in band.rows_mut().zip(rows(plane.band(index))) {
            row.iter_mut().zip(&words[span]).for_each(|(word, &wide)| *word = W::wrap(wide as i32));
        }
    }
    let chunks =
        stages.coder.encode(stages.isa, &plane.places, &bands, plane.tuning, &mut buffers.coder);
    buffers.pool.give(bands);
    chunks
}

fn decode_plane<W: Word>(
    stages: Stages,
    plane: &Plane,
    chunks: &[&[u8]],
    words: &mut [i32],
    buffers: &mut Buffers<W>,
) -> Result<()> {
    let mut bands = wavelet::take_bands(&plane.places, &mut buffers.pool);
    stages.coder.decode(stages.isa, &plane.places, chunks, &mut bands, &mut buffers.coder)?;
    for (index, band) in bands.iter().enumerate() {
        for (row, span) in band.rows().zip(rows(plane.band(index))) {
            words[span].iter_mut().zip(row).for_each(|(wide, word)| *wide = word.signed());
        }
    }
    buffers.pool.give(bands);
    Ok(())
}
