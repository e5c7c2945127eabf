//! Decodes version 1 on the GPU, with a workgroup to each stream.

use bytemuck::{Pod, Zeroable};

use crate::coder::ans::frame::{Frame, Run, Stream, broken_stream};
use crate::coder::ans::model::{LANES, LOWEST_STATE, SLOTS, raw_bits, raw_parts};
use crate::coder::ans::tables::Tables;
use crate::coder::ans::transpose;
use crate::coder::gpu::{Decoding, Plane, PlaneError};
use crate::gpu::{Access, Block, Buffer, Gpu, Jobs, Kernel, Recorder, Work, shader};

const DECODE: Kernel = Kernel {
    entry_point: "ans_v1_decode",
    source: shader!("coder/ans/model", "coder/ans/v1/lanes", "coder/ans/v1/decode"),
    buffers: &[Access::Write, Access::Read, Access::Write, Access::Read],
};

/// Keeps an invocation well under lavapipe's 65,535 loop iterations and under any watchdog.
const STEPS_PER_DISPATCH: usize = 1 << 13;
/// The states of a stream, then how many words it has moved.
const CURSOR_ITEMS: usize = LANES + 1;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    band: Block,
    flags: u32,
    table: u32,
    classes: u32,
    phases: u32,
    cursor: u32,
    stream: u32,
    capacity: u32,
    first_step: u32,
    step_count: u32,
}

pub struct Recorded {
    cursors: Buffer<u32>,
    /// The plane and the length in words of each stream.
    lengths: Vec<(usize, usize)>,
    _streams: Buffer<u32>,
}

#[derive(Default)]
struct Schedule {
    rounds: Vec<Jobs<Job>>,
    model: Vec<u32>,
}

/// Decodes into bands in `words`, which must be zero there.
pub fn decode(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    planes: &[Plane],
    frames: &[(Frame, Vec<Stream<'_>>)],
    words: &Buffer<i32>,
) -> Recorded {
    let (mut schedule, mut cursors, mut lengths) = (Schedule::default(), Vec::new(), Vec::new());
    let (mut parts, mut position) = (Vec::new(), 0);
    for (number, (plane, (frame, streams))) in planes.iter().zip(frames).enumerate() {
        let tables = Vec::from_iter(frame.tables.iter().map(|tables| schedule.add_tables(tables)));
        for (run, Stream { states, words }) in frame.runs.iter().zip(streams) {
            let [cursor, stream, capacity] =
                [cursors.len(), position, words.len() / 2].map(|own| own as u32);
            let table = tables[frame.table_sets[run.pieces[0].band]];
            schedule.add_stream(
                plane,
                frame,
                run,
                Job { table, cursor, stream, capacity, ..Job::zeroed() },
            );
            cursors.extend(states.iter().chain(&[0]));
            lengths.push((number, words.len() / 2));
            parts.push(*words);
            position += words.len().div_ceil(4);
        }
    }
    let (streams, cursors) =
        (gpu.upload(&parts), gpu.upload(&[bytemuck::cast_slice::<u32, u8>(&cursors)]));
    let model = recorder.constants(&schedule.model);
    for jobs in &schedule.rounds {
        recorder.dispatch(&DECODE, jobs, &[words.raw(), &model, cursors.raw(), streams.raw()]);
    }
    Recorded { cursors, lengths, _streams: streams }
}

impl Schedule {
    fn add_stream(&mut self, plane: &Plane, frame: &Frame, run: &Run, job: Job) {
        let tables = frame.tables_of(run.pieces[0].band);
        let most_raw_bits = raw_bits(tables.token_count().saturating_sub(1));
        let phases =
            1 + raw_parts(most_raw_bits)[1..].iter().filter(|&&bits| bits > 0).count() as u32;
        let (job, mut round) = (Job { classes: tables.class_count() as u32, phases, ..job }, 0);
        for piece in &run.pieces {
            let (band, flags) = (transpose::block(plane, piece.band), self.model.len() as u32);
            let pack = |flags: &[bool]| {
                flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u32::from(flag))
            };
            self.model.extend(frame.blocks[piece.band].coded.chunks(32).map(pack));
            let [depth, height, width] = band.dims();
            let steps = depth * height * width.div_ceil(LANES);
            for first in (0..steps).step_by(STEPS_PER_DISPATCH) {
                let count = STEPS_PER_DISPATCH.min(steps - first);
                let job =
                    Job { band, flags, first_step: first as u32, step_count: count as u32, ..job };
                Jobs::round(&mut self.rounds, round)
                    .push(Work::new(1, width.min(LANES)).chained(count), job);
                round += 1;
            }
        }
    }

    /// Where each class's starts begin and where the last ends, then the starts in pairs. Those
    /// after a class's last token stay on the host, as most classes have few.
    fn add_tables(&mut self, tables: &Tables) -> u32 {
        let position = self.model.len();
        self.model.resize(position + tables.class_count() + 1, 0);
        for class in 0..tables.class_count() {
            self.model[position + class] = self.model.len() as u32;
            for pair in tables.shares(class).chunks(2) {
                let odd = pair.get(1).map_or(SLOTS as u32, |share| share.start);
                self.model.push(pair[0].start | odd << 16);
            }
        }
        self.model[position + tables.class_count()] = self.model.len() as u32;
        position as u32
    }
}

impl Decoding for Recorded {
    fn status(&self) -> &Buffer<u32> {
        &self.cursors
    }

    fn check(&self, cursors: &[u32]) -> Result<(), PlaneError> {
        for (cursor, &(plane, length)) in cursors.chunks(CURSOR_ITEMS).zip(&self.lengths) {
            if cursor[..LANES] != [LOWEST_STATE; LANES] || cursor[LANES] as usize != length {
                return Err((plane, broken_stream()));
            }
        }
        Ok(())
    }
}
