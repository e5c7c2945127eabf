//! MQD bands, the Qmax search, element coding and group packing, then the optional stages.

use super::layers::Layers;
use crate::Result;
use crate::coder::bcwt::chunk::{Packed, qmin_of};
use crate::coder::bcwt::forest::Forest;
use crate::coder::gpu::Plane;
use crate::coder::rlh::gpu::sequences;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Gpu, Kernel, Recorder, Words, shader};
use crate::primitive::gpu::{Space, maximum, scan};
use crate::primitive::huffman::Symbol;
use crate::simd::Isa;

const MQD: Kernel = Kernel {
    entry_point: "bcwt_mqd",
    source: shader!(
        "shared/strips",
        "shared/fields",
        "shared/field_writer",
        "coder/bcwt/layer",
        "coder/bcwt/encode"
    ),
    buffers: &[Write, Write, Read, Write, Write],
};
const MEASURE: Kernel = Kernel { entry_point: "bcwt_measure", ..MQD };
const WRITE: Kernel = Kernel { entry_point: "bcwt_write", ..MQD };

/// Runs `recorder`, and returns the chunks of each plane.
pub fn encode(
    gpu: &Gpu,
    recorder: Recorder<'_>,
    planes: &[Plane],
    words: Words<'_>,
) -> Result<Vec<Vec<Vec<u8>>>> {
    encode_dropping(gpu, recorder, planes, words.buffer, &[])
}

/// `qmins` says how many low bit planes each resolution drops.
pub fn encode_dropping(
    gpu: &Gpu,
    mut recorder: Recorder<'_>,
    planes: &[Plane],
    words: &Buffer<i32>,
    qmins: &[u8],
) -> Result<Vec<Vec<Vec<u8>>>> {
    let forests: Vec<_> = planes.iter().map(|plane| Forest::new(&plane.places)).collect();
    let mut layers = Layers::default();
    for (number, (plane, forest)) in planes.iter().zip(&forests).enumerate() {
        layers.add(number, plane, forest, |resolution| qmin_of(qmins, resolution));
    }
    let [widths, peaks, offsets, lengths] =
        [layers.nodes.used, planes.len(), layers.strips.used, layers.groups.used]
            .map(|len| recorder.zeros::<u32>(len));
    let buffers = |last| [words.raw(), widths.raw(), peaks.raw(), offsets.raw(), last];
    for jobs in layers.rounds(1).iter().rev() {
        recorder.dispatch(&MQD, jobs, &buffers(lengths.raw()));
    }
    let roots = layers.roots.iter().map(|&(root, plane)| (root..root + 1, plane));
    maximum(&mut recorder, &widths, roots, &peaks);
    recorder.dispatch(&MEASURE, &layers.strips(), &buffers(lengths.raw()));
    scan(&mut recorder, &offsets);
    let [plane_peaks, group_lengths] = gpu.run(recorder, [&peaks, &lengths])?;

    let (mut rest, mut chunk_groups) = (group_lengths.as_slice(), Vec::new());
    let (mut space, mut starts, mut sizes, mut ends) =
        (Space::default(), Vec::new(), Vec::new(), Vec::new());
    for forest in &forests {
        for resolution in 0..forest.chunk_count {
            let own = rest.split_off(..forest.group_count(resolution)).unwrap_or_default();
            let mut bits = 0;
            for length in own {
                bits += length;
                ends.push(bits);
            }
            sizes.push(bits.div_ceil(32) as usize);
            starts.push(space.take(bits.div_ceil(32) as usize));
            chunk_groups.push(own);
        }
    }
    layers.place(&forests, &starts, &ends);
    let mut recorder = gpu.recorder();
    let packed = recorder.zeros(space.used);
    recorder.dispatch(&WRITE, &layers.strips(), &buffers(packed.raw()));
    let staged = sequences::encode(gpu, recorder, &packed, &sizes, u8::ALPHABET)?;
    let [plain] = gpu.run(gpu.recorder(), [&packed])?;

    let mut chunks = 0..;
    let write_plane = |(forest, peak): (&Forest, u32)| {
        let write_chunk = |(resolution, chunk): (usize, usize)| {
            let packed = Packed {
                qmin: qmin_of(qmins, resolution),
                group_lengths: chunk_groups[chunk],
                plain: &plain[starts[chunk] as usize..][..sizes[chunk]],
                staged: &staged[chunk],
            };
            packed.write(Isa::best(), (resolution == 0).then_some(peak as u8))
        };
        (0..forest.chunk_count).zip(&mut chunks).map(write_chunk).collect()
    };
    Ok(forests.iter().zip(plane_peaks).map(write_plane).collect())
}
