//! Decodes many sequences at once, from the primitives.

use crate::coder::rlh::sequence::{Sequence, Thinning};
use crate::gpu::{Buffer, Gpu, Recorder};
use crate::primitive::gpu::{Space, Symbols, huffman, runs};
use crate::primitive::huffman::Stream;

/// Room for the kept values and the runs of one sequence after another.
#[derive(Default)]
pub struct Rooms {
    values: Space,
    runs: Space,
}

impl Rooms {
    pub fn take(&mut self, first: u32, length: usize, thinning: Thinning) -> runs::Segment {
        runs::Segment {
            first,
            length: length as u32,
            cell: thinning.cell as u32,
            keep: thinning.keep,
            kept: thinning.kept as u32,
            first_value: self.values.take(thinning.value_count()),
            first_run: self.runs.take(thinning.kept),
        }
    }
}

/// A coded sequence, the first of its items, and the flag that its damage sets.
pub struct Placed<'a> {
    pub sequence: Sequence<'a>,
    pub first: u32,
    pub fault: u32,
}

/// Records decoding into `items`, which must be zero. The result must outlive the submission.
pub fn decode(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    sequences: &[Placed<'_>],
    items: &Buffer<u32>,
    faults: &Buffer<u32>,
) -> Vec<Buffer<u32>> {
    let (mut rooms, mut segments) = (Rooms::default(), Vec::new());
    let (mut run_streams, mut value_streams) = (Uploads::default(), Uploads::default());
    for &Placed { ref sequence, first, fault } in sequences {
        let Sequence { length, thinning, runs, values } = sequence;
        let segment = rooms.take(first, *length, *thinning);
        run_streams.add(runs.as_ref(), segment.first_run, thinning.kept, fault);
        value_streams.add(values.as_ref(), segment.first_value, thinning.value_count(), fault);
        segments.push((segment, fault));
    }
    // The runs that are not coded stay zero.
    let [values, runs] = [rooms.values.used, rooms.runs.used].map(|len| recorder.zeros(len));
    let uploads = vec![
        run_streams.decode(gpu, recorder, &runs, faults),
        value_streams.decode(gpu, recorder, &values, faults),
    ];
    runs::decode(recorder, [&values, &runs], &segments, items, faults);
    uploads
}

/// Huffman streams that decode into one buffer.
#[derive(Default)]
struct Uploads<'a> {
    bytes: Vec<&'a [u8]>,
    packed: Space,
    ends: Vec<u32>,
    segments: Vec<(huffman::Segment<'a>, u32)>,
}

impl<'a> Uploads<'a> {
    fn add(&mut self, stream: Option<&'a Stream<'_>>, first: u32, items: usize, fault: u32) {
        let Some(Stream { code, ends, bytes }) = stream else { return };
        let segment = huffman::Segment {
            symbols: Symbols::new(code.alphabet(), first, items),
            code,
            first_packed: self.packed.take(bytes.len().div_ceil(4)),
            capacity: ends.last().copied().unwrap_or(0),
            first_end: self.ends.len() as u32,
        };
        self.segments.push((segment, fault));
        self.ends.extend(ends);
        self.bytes.push(bytes);
    }

    fn decode(
        &self,
        gpu: &Gpu,
        recorder: &mut Recorder<'_>,
        items: &Buffer<u32>,
        faults: &Buffer<u32>,
    ) -> Buffer<u32> {
        let (packed, ends) = (gpu.upload(&self.bytes), recorder.constants(&self.ends));
        huffman::decode(recorder, [packed.raw(), &ends], &self.segments, items, faults);
        packed
    }
}
