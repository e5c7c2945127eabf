//! The jobs and tables of wgsl/coder/ans/lanes.wgsl.

use bytemuck::{Pod, Zeroable};

use crate::coder::ans::frame::Frame;
use crate::coder::ans::model::{LANES, SLOTS, raw_bits, raw_parts};
use crate::coder::ans::tables::Tables;
use crate::coder::ans::transpose;
use crate::coder::gpu::Plane;
use crate::gpu::{Block, Jobs};

/// Keeps an invocation well under lavapipe's 65,535 loop iterations and under any watchdog.
const STEPS_PER_DISPATCH: usize = 1 << 13;
/// The states of a stream, then how many words it has moved.
pub const CURSOR_ITEMS: usize = LANES + 1;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Job {
    band: Block,
    symbols: Block,
    flags: u32,
    table: u32,
    classes: u32,
    phases: u32,
    cursor: u32,
    lanes: u32,
    stream: u32,
    capacity: u32,
    first_step: u32,
    step_count: u32,
    begins: u32,
}

/// Where a stream's words are, and how many there can be.
#[derive(Clone, Copy)]
pub struct Room {
    pub position: usize,
    pub capacity: usize,
}

/// The dispatches that run the streams of many planes.
#[derive(Default)]
pub struct Schedule {
    pub rounds: Vec<Jobs<Job>>,
    pub model: Vec<u32>,
    pub streams: usize,
}

impl Schedule {
    /// `symbol_distance` is how far a word's symbol lies from it, when encoding.
    pub fn add(
        &mut self,
        plane: &Plane,
        frame: &Frame,
        rooms: &[Room],
        symbol_distance: Option<usize>,
    ) {
        let positions: Vec<_> = frame.tables.iter().map(|tables| self.add_tables(tables)).collect();
        for (stream, room) in frame.streams.iter().zip(rooms) {
            let (tables, table) = (&frame.tables[stream.tables], positions[stream.tables]);
            let most_raw_bits = raw_bits(tables.token_count().saturating_sub(1));
            let phases = 1 + raw_parts(most_raw_bits)[1..].iter().filter(|&&bits| bits > 0).count();
            let mut pieces = Vec::new();
            for &index in &stream.bands {
                let (band, flags) = (coded_band(plane, index), self.model.len() as u32);
                let pack = |flags: &[bool]| {
                    flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u32::from(flag))
                };
                self.model.extend(frame.blocks[index].coded.chunks(32).map(pack));
                let [depth, height, width] = band.dims();
                let steps = depth * height * width.div_ceil(LANES);
                pieces.extend((0..steps).step_by(STEPS_PER_DISPATCH).map(|first_step| Job {
                    band,
                    symbols: band.moved(symbol_distance.unwrap_or(0)),
                    flags,
                    table,
                    classes: tables.class_count() as u32,
                    phases: phases as u32,
                    cursor: (self.streams * CURSOR_ITEMS) as u32,
                    lanes: stream.lanes as u32,
                    stream: room.position as u32,
                    capacity: room.capacity as u32,
                    first_step: first_step as u32,
                    step_count: STEPS_PER_DISPATCH.min(steps - first_step) as u32,
                    begins: 0,
                }));
            }
            if symbol_distance.is_some() {
                pieces.reverse();
            }
            for (round, job) in pieces.into_iter().enumerate() {
                Jobs::round(&mut self.rounds, round)
                    .push(1, Job { begins: (round == 0).into(), ..job });
            }
            self.streams += 1;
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

/// A band as it is coded.
pub fn coded_band(plane: &Plane, index: usize) -> Block {
    let band = plane.band(index);
    if transpose::applies(&plane.places[index]) { band.transposed() } else { band }
}
