//! Codes many sequences at once, from the primitives.

use crate::coder::rlh::sequence::{Sequence, Thinning, WIDE_CELL};
use crate::gpu::{Access, Buffer, Gpu, Jobs, Kernel, Recorder, bare_shader};
use crate::primitive::gpu::{Counted, Space, Symbols, groups, histogram, huffman, runs};
use crate::primitive::huffman::{Alphabet, BLOCK, Code, STREAM_LONGEST, Stream, Symbol};
use crate::{Error, Result};

const CENSUS: Kernel = Kernel {
    entry_point: "rlh_census",
    source: bare_shader!("shared/strips", "coder/rlh/census"),
    buffers: &[Access::Read, Access::Write],
};

/// Room for the kept values and the runs of one sequence after another.
#[derive(Default)]
struct Rooms {
    values: Space,
    runs: Space,
}

impl Rooms {
    fn take(&mut self, first: u32, length: usize, thinning: Thinning) -> runs::Segment {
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

/// Runs `recorder`, and codes the sequences of these `lengths` that follow one another in `items`.
/// It waits three times: for the census, for the histograms and for the streams.
pub fn encode(
    gpu: &Gpu,
    recorder: Recorder<'_>,
    items: &Buffer<u32>,
    lengths: &[usize],
    alphabet: Alphabet,
) -> Result<Vec<Vec<u8>>> {
    let thinnings = choose_thinnings(gpu, recorder, items, lengths)?;
    let (mut rooms, mut space) = (Rooms::default(), Space::default());
    let segments: Vec<_> = (lengths.iter().zip(&thinnings))
        .map(|(&length, &thinning)| rooms.take(space.take(length), length, thinning))
        .collect();
    let mut recorder = gpu.recorder();
    let kept = runs::encode(&mut recorder, items, &segments);

    let (mut run_symbols, mut value_symbols) = (Vec::new(), Vec::new());
    for (segment, thinning) in segments.iter().zip(&thinnings) {
        run_symbols.push(Symbols::new(u32::ALPHABET, segment.first_run, thinning.run_count()));
        value_symbols.push(Symbols::new(alphabet, segment.first_value, thinning.value_count()));
    }
    let runs = Streams::count(&mut recorder, &kept.places, &run_symbols, u32::ALPHABET);
    let values = Streams::count(&mut recorder, &kept.values, &value_symbols, alphabet);
    let [run_counts, value_counts] = gpu.run(recorder, [&runs.totals, &values.totals])?;

    let mut recorder = gpu.recorder();
    let fault = recorder.zeros(1);
    let runs = runs.encode(&mut recorder, &run_counts, &fault);
    let values = values.encode(&mut recorder, &value_counts, &fault);
    let [run_bits, run_ends, value_bits, value_ends, fault] =
        gpu.run(recorder, [&runs.packed, &runs.ends, &values.packed, &values.ends, &fault])?;
    if fault != [0] {
        return Err(Error::Gpu("a Huffman stream does not match its histogram".into()));
    }
    let mut coded = vec![Vec::new(); lengths.len()];
    thinnings.iter().zip(&mut coded).for_each(|(thinning, out)| thinning.write(out));
    runs.append(&run_bits, &run_ends, &mut coded);
    values.append(&value_bits, &value_ends, &mut coded);
    Ok(coded)
}

fn choose_thinnings(
    gpu: &Gpu,
    mut recorder: Recorder<'_>,
    items: &Buffer<u32>,
    lengths: &[usize],
) -> Result<Vec<Thinning>> {
    let (mut jobs, mut space) = (Jobs::default(), Space::default());
    for (number, &length) in (0..).zip(lengths) {
        jobs.push(groups(length, WIDE_CELL), [space.take(length), length as u32, 2 * number]);
    }
    let census = recorder.zeros(2 * lengths.len());
    recorder.dispatch(&CENSUS, &jobs, &[items.raw(), census.raw()]);
    let [census] = gpu.run(recorder, [&census])?;
    let choose = |(&length, counts): (&usize, &[u32; 2])| {
        Thinning::choose(length, counts.map(|count| count as usize))
    };
    Ok(lengths.iter().zip(census.as_chunks().0).map(choose).collect())
}

/// The Huffman streams of one buffer, once their histograms are recorded.
struct Streams<'a> {
    items: &'a Buffer<u32>,
    alphabet: Alphabet,
    /// Those that are not empty, each with the number of its sequence.
    symbols: Vec<(usize, Symbols)>,
    totals: Buffer<u32>,
}

/// The same, once their coding is recorded.
struct Coded {
    packed: Buffer<u32>,
    ends: Buffer<u32>,
    /// The sequence, the code, and the items that it has in the two buffers.
    streams: Vec<(usize, Code, [usize; 2])>,
}

impl<'a> Streams<'a> {
    fn count(
        recorder: &mut Recorder<'_>,
        items: &'a Buffer<u32>,
        symbols: &[Symbols],
        alphabet: Alphabet,
    ) -> Self {
        let symbols: Vec<_> =
            symbols.iter().copied().enumerate().filter(|(_, own)| own.count() > 0).collect();
        let bins = alphabet.token_count() as u32;
        let counted: Vec<_> = ((0..).zip(&symbols))
            .map(|(number, &(_, symbols))| Counted { symbols, first_bin: number * bins, bins })
            .collect();
        let totals = recorder.zeros(symbols.len() * alphabet.token_count());
        histogram(recorder, items, &counted, &totals);
        Self { items, alphabet, symbols, totals }
    }

    fn encode(self, recorder: &mut Recorder<'_>, totals: &[u32], fault: &Buffer<u32>) -> Coded {
        let fit = |(&(sequence, symbols), counts): (&(usize, Symbols), &[u32])| {
            let code = Code::fit(self.alphabet, counts, STREAM_LONGEST);
            let sizes =
                [code.total_bits(counts).div_ceil(32) as usize, symbols.count().div_ceil(BLOCK)];
            (sequence, code, sizes)
        };
        let histograms = totals.chunks(self.alphabet.token_count());
        let streams: Vec<_> = self.symbols.iter().zip(histograms).map(fit).collect();
        let (mut packed, mut ends, mut segments) = (Space::default(), Space::default(), Vec::new());
        for (&(_, symbols), (_, code, [items, blocks])) in self.symbols.iter().zip(&streams) {
            let (first_packed, first_end) = (packed.take(*items), ends.take(*blocks));
            let capacity = 32 * *items as u32;
            segments.push(huffman::Segment { symbols, code, first_packed, capacity, first_end });
        }
        let [packed, ends] = [packed.used, ends.used].map(|len| recorder.zeros(len));
        huffman::encode(recorder, self.items, &segments, [&packed, &ends], fault);
        Coded { packed, ends, streams }
    }
}

impl Coded {
    fn append(self, mut packed: &[u32], mut ends: &[u32], sequences: &mut [Vec<u8>]) {
        for (sequence, code, [items, blocks]) in self.streams {
            let bytes = bytemuck::cast_slice(packed.split_off(..items).unwrap_or_default());
            let ends = ends.split_off(..blocks).unwrap_or_default().to_vec();
            Stream { code, ends, bytes }.write(&mut sequences[sequence]);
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
