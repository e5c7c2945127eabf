//! Codes many sequences at once, from the primitives, after their census.

use std::ops::Range;

use super::census::{Census, Counts};
use super::sequences::Rooms;
use crate::gpu::{Buffer, Gpu, Recorder};
use crate::primitive::gpu::{Space, Symbols, huffman, runs};
use crate::primitive::huffman::{Alphabet, BLOCK, Code, STREAM_LONGEST, Stream, Symbol};
use crate::{Error, Result};

/// What a census has found, and the sequences that it was taken of.
pub struct Counted<'a> {
    pub census: &'a Census,
    pub totals: &'a [u32],
    pub items: &'a Buffer<u32>,
    pub sequences: &'a [Range<usize>],
    pub alphabet: Alphabet,
}

/// Runs `recorder` and the coding, and waits once. Returns the bytes of each sequence, and the
/// contents of `also`.
pub fn encode(
    gpu: &Gpu,
    mut recorder: Recorder<'_>,
    counted: Counted<'_>,
    also: &Buffer<u32>,
) -> Result<(Vec<Vec<u8>>, Vec<u32>)> {
    let Counted { census, totals, items, sequences, alphabet } = counted;
    let (mut rooms, mut segments) = (Rooms::default(), Vec::new());
    let (mut coded, mut run_symbols, mut value_symbols) = (Vec::new(), Vec::new(), Vec::new());
    for (number, sequence) in sequences.iter().enumerate() {
        let Counts { thinning, runs, values } = census.counts(totals, number, sequence.len());
        let segment = rooms.take(sequence.start as u32, sequence.len(), thinning);
        run_symbols
            .push((Symbols::new(u32::ALPHABET, segment.first_run, thinning.run_count()), runs));
        value_symbols
            .push((Symbols::new(alphabet, segment.first_value, thinning.value_count()), values));
        segments.push(segment);
        coded.push(Vec::new());
        thinning.write(&mut coded[number]);
    }
    let (kept, fault) = (runs::encode(&mut recorder, items, &segments), recorder.zeros(1));
    let runs = Streams::record(&mut recorder, &kept.places, u32::ALPHABET, &run_symbols, &fault);
    let values = Streams::record(&mut recorder, &kept.values, alphabet, &value_symbols, &fault);
    let [run_bits, run_ends, value_bits, value_ends, fault, also] =
        gpu.run(recorder, [&runs.packed, &runs.ends, &values.packed, &values.ends, &fault, also])?;
    if fault != [0] {
        return Err(Error::Gpu("a Huffman stream does not match its histogram".into()));
    }
    runs.append(&run_bits, &run_ends, &mut coded);
    values.append(&value_bits, &value_ends, &mut coded);
    Ok((coded, also))
}

/// The Huffman streams of one buffer, once their coding is recorded.
struct Streams {
    packed: Buffer<u32>,
    ends: Buffer<u32>,
    /// The sequence, the code, and the items that it has in the two buffers.
    streams: Vec<(usize, Code, [usize; 2])>,
}

impl Streams {
    /// `symbols` has those of each sequence, with their histogram.
    fn record(
        recorder: &mut Recorder<'_>,
        items: &Buffer<u32>,
        alphabet: Alphabet,
        symbols: &[(Symbols, Vec<u32>)],
        fault: &Buffer<u32>,
    ) -> Self {
        let fit = |sequence: usize| {
            let (symbols, counts) = &symbols[sequence];
            (symbols.count() > 0).then(|| {
                let code = Code::fit(alphabet, counts, STREAM_LONGEST);
                let sizes = [
                    code.total_bits(counts).div_ceil(32) as usize,
                    symbols.count().div_ceil(BLOCK),
                ];
                (sequence, code, sizes)
            })
        };
        let streams = Vec::from_iter(recorder.host().map(symbols.len(), fit).into_iter().flatten());
        let (mut packed, mut ends, mut segments) = (Space::default(), Space::default(), Vec::new());
        for (sequence, code, [items, blocks]) in &streams {
            let (first_packed, first_end) = (packed.take(*items), ends.take(*blocks));
            let (symbols, capacity) = (symbols[*sequence].0, 32 * *items as u32);
            segments.push(huffman::Segment { symbols, code, first_packed, capacity, first_end });
        }
        let [packed, ends] = [packed.used, ends.used].map(|len| recorder.zeros(len));
        huffman::encode(recorder, items, &segments, [&packed, &ends], fault);
        Self { packed, ends, streams }
    }

    fn append(self, mut packed: &[u32], mut ends: &[u32], sequences: &mut [Vec<u8>]) {
        for (sequence, code, [items, blocks]) in self.streams {
            let bytes = bytemuck::cast_slice(packed.split_off(..items).unwrap_or_default());
            let ends = ends.split_off(..blocks).unwrap_or_default().to_vec();
            Stream { code, ends, bytes }.write(&mut sequences[sequence]);
        }
    }
}
