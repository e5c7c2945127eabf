//! MQD bands, the Qmax search, element coding and group packing, then the optional stages.

use std::ops::Range;

use super::layers::Layers;
use crate::Result;
use crate::coder::bcwt::chunk::{Packed, qmin_of};
use crate::coder::bcwt::forest::Forest;
use crate::coder::gpu::{Chunks, Plane, hand_over};
use crate::coder::rlh::gpu::census::Census;
use crate::coder::rlh::gpu::encoding::{self, Counted};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Buffer, Gpu, Kernel, Recorder, shader};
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
    banks: &Banks,
) -> Result<Option<Chunks>> {
    encode_dropping(gpu, recorder, planes, banks.first(), &[]).map(|coded| Some(hand_over(coded)))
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

    // Each chunk gets room for its longest form, so that writing need not wait for the lengths.
    let (mut space, mut rooms) = (Space::default(), Vec::new());
    for (plane, forest) in planes.iter().zip(&forests) {
        let most = |resolution| forest.most_bits(resolution, plane.word_bits() as u8).div_ceil(32);
        rooms.extend((0..forest.chunk_count).map(|own| space.take(most(own)) as usize..space.used));
    }
    layers.place_in_rooms(&forests, &rooms);
    let packed = recorder.zeros(space.used);
    recorder.dispatch(&WRITE, &layers.strips(), &buffers(packed.raw()));
    let (census, mut next) =
        (Census::record(&mut recorder, &packed, &rooms, u8::ALPHABET), recorder.successor());
    let [plane_peaks, group_lengths, totals] =
        gpu.run(recorder, [&peaks, &lengths, &census.totals])?;

    let mut rest = group_lengths.as_slice();
    let counts = forests
        .iter()
        .flat_map(|forest| (0..forest.chunk_count).map(|own| forest.group_count(own)));
    let chunk_groups =
        Vec::from_iter(counts.map(|count| rest.split_off(..count).unwrap_or_default()));
    let used = |(room, own): (&Range<usize>, &&[u32])| {
        room.start..room.start + own.iter().sum::<u32>().div_ceil(32) as usize
    };
    let (sequences, mut space) =
        (Vec::from_iter(rooms.iter().zip(&chunk_groups).map(used)), Space::default());
    let starts = Vec::from_iter(sequences.iter().map(|own| space.take(own.len()) as usize));
    let plain = next.zeros(space.used);
    sequences
        .iter()
        .zip(&starts)
        .for_each(|(own, &start)| next.copy_part(&packed, own.clone(), &plain, start));
    let counted = Counted {
        census: &census,
        totals: &totals,
        items: &packed,
        sequences: &sequences,
        alphabet: u8::ALPHABET,
    };
    let (staged, plain) = encoding::encode(gpu, next, counted, &plain)?;

    let mut chunks = 0..;
    let write_plane = |(forest, peak): (&Forest, u32)| {
        let write_chunk = |(resolution, chunk): (usize, usize)| {
            let packed = Packed {
                qmin: qmin_of(qmins, resolution),
                group_lengths: chunk_groups[chunk],
                plain: &plain[starts[chunk]..][..sequences[chunk].len()],
                staged: &staged[chunk],
            };
            packed.write(Isa::best(), (resolution == 0).then_some(peak as u8))
        };
        (0..forest.chunk_count).zip(&mut chunks).map(write_chunk).collect()
    };
    Ok(forests.iter().zip(plane_peaks).map(write_plane).collect())
}
