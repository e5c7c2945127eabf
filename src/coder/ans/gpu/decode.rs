//! Records the decoding of many planes.

use super::lanes::{CURSOR_ITEMS, Room, Schedule};
use crate::Result;
use crate::coder::ans::frame::{Frame, broken_stream};
use crate::coder::ans::model::{LANES, LOWEST_STATE};
use crate::coder::ans::transpose;
use crate::coder::gpu::{Decoding, Plane, PlaneError};
use crate::gpu::{Access, Buffer, Gpu, Kernel, Recorder, shader};

const DECODE: Kernel = Kernel {
    entry_point: "ans_decode",
    source: shader!("coder/ans/model", "coder/ans/lanes", "coder/ans/decode"),
    buffers: &[Access::Write, Access::Read, Access::Write, Access::Read],
};

pub struct Recorded {
    cursors: Buffer<u32>,
    /// The plane and the length in words of each stream.
    lengths: Vec<(usize, usize)>,
    _streams: Buffer<u32>,
}

/// Decodes each plane's `chunks` into `words`, which must be zero there.
pub fn decode(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    planes: &[Plane],
    chunks: &[&[&[u8]]],
    words: &Buffer<i32>,
) -> Result<Recorded, PlaneError> {
    let (mut schedule, mut all_bytes, mut lengths, mut position) =
        (Schedule::default(), Vec::new(), Vec::new(), 0);
    for (number, (plane, chunks)) in planes.iter().zip(chunks).enumerate() {
        let read = Frame::read(&transpose::places(&plane.places), chunks, plane.block.word_bits());
        let (frame, streams) = read.map_err(|error| (number, error))?;
        let mut rooms = Vec::new();
        for bytes in streams {
            rooms.push(Room { position, capacity: bytes.len() / 2 });
            lengths.push((number, bytes.len() / 2));
            position += bytes.len().div_ceil(4);
            all_bytes.push(bytes);
        }
        schedule.add(plane, &frame, &rooms, None);
    }
    let (streams, cursors) = (gpu.upload(&all_bytes), gpu.buffer(schedule.streams * CURSOR_ITEMS));
    let model = recorder.constants(&schedule.model);
    for jobs in &schedule.rounds {
        recorder.dispatch(&DECODE, jobs, &[words.raw(), &model, cursors.raw(), streams.raw()]);
    }
    Ok(Recorded { cursors, lengths, _streams: streams })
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
