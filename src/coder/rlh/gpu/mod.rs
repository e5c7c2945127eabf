//! The coder on the GPU: every band of a batch is a segment of the same few dispatches.

pub mod census;
pub mod encoding;
pub mod sequences;

use bytemuck::{Pod, Zeroable};

use super::chunks::{read_chunks, write_chunks};
use crate::Result;
use crate::coder::gpu::{Chunks, Flagged, Plane, PlaneError, hand_over};
use crate::gpu::{Access, Banks, Block, Buffer, Gpu, Jobs, Kernel, Recorder, shader};
use crate::primitive::gpu::{Space, groups};
use crate::primitive::huffman::Symbol;

const ZIGZAG: Kernel = Kernel {
    entry_point: "zigzag_band",
    source: shader!("shared/strips", "coder/rlh/zigzag"),
    buffers: &[Access::Write, Access::Write],
};
const UNZIGZAG: Kernel = Kernel { entry_point: "unzigzag_band", ..ZIGZAG };

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    band: Block,
    first: u32,
    count: u32,
}

/// The bands' items follow one another.
fn jobs(bands: &[Block]) -> Jobs<Job> {
    let (mut jobs, mut items) = (Jobs::default(), Space::default());
    for &band in bands {
        let count = band.words();
        jobs.push(groups(count, 1), Job { band, first: items.take(count), count: count as u32 });
    }
    jobs
}

/// The words of all `bands` in a row, zigzagged.
pub fn zigzag(recorder: &mut Recorder<'_>, words: &Buffer<i32>, bands: &[Block]) -> Buffer<u32> {
    let items = recorder.zeros(bands.iter().map(Block::words).sum());
    recorder.dispatch(&ZIGZAG, &jobs(bands), &[words.raw(), items.raw()]);
    items
}

pub fn unzigzag(
    recorder: &mut Recorder<'_>,
    items: &Buffer<u32>,
    bands: &[Block],
    words: &Buffer<i32>,
) {
    recorder.dispatch(&UNZIGZAG, &jobs(bands), &[words.raw(), items.raw()]);
}

fn all_bands(planes: &[Plane]) -> Vec<Block> {
    planes.iter().flat_map(|plane| (0..plane.places.len()).map(|band| plane.band(band))).collect()
}

pub fn encode(
    gpu: &Gpu,
    mut recorder: Recorder<'_>,
    planes: &[Plane],
    banks: &Banks,
) -> Result<Option<Chunks>> {
    let bands = all_bands(planes);
    let items = zigzag(&mut recorder, banks.first(), &bands);
    let mut space = Space::default();
    let sequences =
        Vec::from_iter(bands.iter().map(|band| space.take(band.words()) as usize..space.used));
    let (census, next) = (
        census::Census::record(&mut recorder, &items, &sequences, u32::ALPHABET),
        recorder.successor(),
    );
    let [totals] = gpu.run(recorder, [&census.totals])?;
    let counted = encoding::Counted {
        census: &census,
        totals: &totals,
        items: &items,
        sequences: &sequences,
        alphabet: u32::ALPHABET,
    };
    let nothing = next.zeros(0);
    let mut coded = encoding::encode(gpu, next, counted, &nothing)?.0.into_iter();
    Ok(Some(hand_over(
        planes.iter().map(|plane| write_chunks(&plane.places, &mut coded)).collect(),
    )))
}

pub fn decode(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    planes: &[Plane],
    chunks: &[&[&[u8]]],
    banks: &Banks,
) -> Result<Flagged, PlaneError> {
    let (mut placed, mut space) = (Vec::new(), Space::default());
    for (number, (plane, chunks)) in planes.iter().zip(chunks).enumerate() {
        for sequence in read_chunks(&plane.places, chunks).map_err(|error| (number, error))? {
            let first = space.take(sequence.length);
            placed.push(sequences::Placed { sequence, first, fault: number as u32 });
        }
    }
    let [items, faults] = [space.used, planes.len()].map(|len| recorder.zeros(len));
    let uploads = sequences::decode(gpu, recorder, &placed, &items, &faults);
    unzigzag(recorder, &items, &all_bands(planes), banks.first());
    Ok(Flagged { faults, uploads })
}
