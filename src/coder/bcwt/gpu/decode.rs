//! Parallel decoding: all groups of a layer at once, from the roots down.

use super::layers::Layers;
use crate::Result;
use crate::coder::bcwt::chunk::{self, Body};
use crate::coder::bcwt::forest::{Forest, GROUP};
use crate::coder::gpu::{Flagged, Plane, PlaneError};
use crate::coder::rlh::gpu::sequences::{self, Placed};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Gpu, Kernel, Recorder, shader};
use crate::primitive::gpu::Space;
use crate::simd::Isa;

const DECODE: Kernel = Kernel {
    entry_point: "bcwt_decode",
    source: shader!(
        "shared/strips",
        "shared/fields",
        "shared/field_reader",
        "coder/bcwt/layer",
        "coder/bcwt/decode"
    ),
    buffers: &[Write, Write, Read, Read, Read, Write],
};

/// Records decoding into bands that are zero.
pub fn decode(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    planes: &[Plane],
    chunks: &[&[&[u8]]],
    banks: &Banks,
) -> Result<Flagged, PlaneError> {
    let forests: Vec<_> = planes.iter().map(|plane| Forest::new(&plane.places)).collect();
    let (mut layers, mut peaks, mut all_chunks) = (Layers::default(), Vec::new(), Vec::new());
    for (number, ((plane, forest), chunks)) in planes.iter().zip(&forests).zip(chunks).enumerate() {
        let read = chunk::read(Isa::best(), forest, chunks, plane.word_bits());
        let (peak, chunks) = read.map_err(|error| (number, error))?;
        layers.add(number, plane, forest, |resolution| chunks[resolution].qmin);
        peaks.push(u32::from(peak));
        all_chunks.extend(chunks.into_iter().map(|chunk| (chunk, number as u32)));
    }

    // The chunks that went through the stages come first, and the plain ones are copied behind.
    let staged_items = all_chunks.iter().map(|(chunk, _)| match &chunk.body {
        Body::Staged(sequence) => sequence.length,
        Body::Plain(_) => 0,
    });
    let (mut plain_space, mut staged_space) =
        (Space { used: staged_items.sum() }, Space::default());
    let (mut plain, mut staged, mut starts, mut ends) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (chunk, fault) in all_chunks {
        ends.extend(chunk.ends);
        match chunk.body {
            Body::Plain(bytes) => {
                starts.push(plain_space.take(bytes.len().div_ceil(4)));
                plain.push(bytes);
            }
            Body::Staged(sequence) => {
                let first = staged_space.take(sequence.length);
                starts.push(first);
                staged.push(Placed { sequence, first, fault });
            }
        }
    }
    layers.place(&forests, &starts, &ends);

    let [packed, widths, faults] =
        [plain_space.used, layers.nodes.used, planes.len()].map(|len| recorder.zeros(len));
    let mut uploads = sequences::decode(gpu, recorder, &staged, &packed, &faults);
    let plain = gpu.upload(&plain);
    recorder.copy(&plain, &packed, staged_space.used);
    uploads.push(plain);
    let (peaks, ends) = (recorder.constants(&peaks), recorder.constants(&ends));
    let buffers = [banks.first().raw(), widths.raw(), &peaks, &ends, packed.raw(), faults.raw()];
    for jobs in layers.rounds(GROUP) {
        recorder.dispatch(&DECODE, &jobs, &buffers);
    }
    Ok(Flagged { faults, uploads })
}
