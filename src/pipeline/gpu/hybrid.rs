//! Transforms on the GPU and entropy coding on all cores. Each thread takes one brick through
//! both, and there is one thread more than cores, so that the two kinds of work overlap.

use ndarray::ArrayView5;

use super::batch::{Batch, Budget};
use crate::coder::gpu::{Plane, PlaneError};
use crate::gpu::Gpu;
use crate::pipeline::cpu::{Buffers, Stages, Workspace};
use crate::pipeline::layers::{Goal, Layers};
use crate::pipeline::output::Encoded;
use crate::pipeline::settings::Workers;
use crate::volume::{Block, Brick, Word, gather, positions};
use crate::{Result, Sample, wavelet};

pub fn overlapping(workers: Workers<'_>) -> Workers<'_> {
    workers.with_threads(workers.threads + 1)
}

pub fn encode<T: Sample>(
    gpu: &Gpu,
    stages: Stages,
    volume: &ArrayView5<'_, T>,
    brick: Brick,
    goal: &Goal,
    workspace: &mut Workspace,
) -> Result<Encoded> {
    let mut samples = vec![T::default(); brick.samples()];
    gather(volume, &brick, &mut samples);
    let layers = Layers::new(stages.isa, &samples, &brick, goal, workspace);
    Budget::new(gpu).overflows(&brick, &layers.plans)?;
    let batch =
        Batch::new(layers.each(&samples).map(|(plan, sample_type, _)| (&brick, plan, sample_type)));
    let [words] = gpu.guarded(|| {
        let channels = layers
            .each(&samples)
            .flat_map(|(.., bytes)| bytes.chunks(bytes.len() / brick.channels()));
        let (samples, words, mut recorder) =
            (gpu.upload(&channels.collect::<Vec<_>>()), batch.words(gpu), gpu.recorder());
        batch.forward(&mut recorder, &samples, &words);
        gpu.run(recorder, [&words.first(coded_words(&batch.coded))?.as_unsigned()])
    })?;
    let code = |plane: &Plane| match plane.block.word_bits() {
        16 => encode_plane(stages, plane, &words, &mut workspace.narrow),
        _ => encode_plane(stages, plane, &words, &mut workspace.wide),
    };
    let segments = layers.record(&batch.coded.iter().map(code).collect::<Vec<_>>(), &samples);
    Ok(Encoded::new(stages.isa, brick, &samples, goal, segments))
}

/// The start of the buffer of words, as the coder on the GPU would leave it.
pub fn decode(
    stages: Stages,
    planes: &[Plane],
    chunks: &[&[&[u8]]],
    workspace: &mut Workspace,
) -> Result<Vec<i32>, PlaneError> {
    let mut words = vec![0; coded_words(planes)];
    for (index, (plane, chunks)) in planes.iter().zip(chunks).enumerate() {
        match plane.block.word_bits() {
            16 => decode_plane(stages, plane, chunks, &mut words, &mut workspace.narrow),
            _ => decode_plane(stages, plane, chunks, &mut words, &mut workspace.wide),
        }
        .map_err(|error| (index, error))?;
    }
    Ok(words)
}

/// How many words at the start of the buffer hold all that the coder sees.
fn coded_words(planes: &[Plane]) -> usize {
    planes.iter().map(|plane| plane.block.offset() + plane.block.words()).max().unwrap_or(0)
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
