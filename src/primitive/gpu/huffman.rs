//! Huffman coding with tables that the host has built.

use bytemuck::{Pod, Zeroable};

use super::{STRIP, Space, Symbols, groups, scan};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Jobs, Kernel, Recorder, bare_shader};
use crate::primitive::huffman::{BLOCK, Code};

const MEASURE: Kernel = Kernel {
    entry_point: "huffman_measure",
    source: bare_shader!(
        "shared/strips",
        "shared/fields",
        "shared/field_writer",
        "primitive/alphabet",
        "primitive/huffman_encode"
    ),
    buffers: &[Read, Read, Write, Write, Write, Write],
};
const WRITE: Kernel = Kernel { entry_point: "huffman_write", ..MEASURE };
const DECODE: Kernel = Kernel {
    entry_point: "huffman_decode",
    source: bare_shader!(
        "shared/strips",
        "shared/fields",
        "shared/field_reader",
        "primitive/alphabet",
        "primitive/huffman_decode"
    ),
    buffers: &[Write, Read, Read, Read, Write],
};

/// The longest codeword that the shaders take.
pub const LONGEST: u32 = 20;

/// Some symbols, and where their coded form lies.
#[derive(Clone, Copy)]
pub struct Segment<'a> {
    pub symbols: Symbols,
    pub code: &'a Code,
    /// In the packed items: the first, and the room in bits.
    pub first_packed: u32,
    pub capacity: u32,
    /// Among the ends of blocks.
    pub first_end: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    symbols: Symbols,
    fields: [u32; 5],
}

/// `packed` must be zero. The first item of `fault` is set if a symbol has no codeword or a segment no room.
pub fn encode(
    recorder: &mut Recorder<'_>,
    items: &Buffer<u32>,
    segments: &[Segment<'_>],
    [packed, ends]: [&Buffer<u32>; 2],
    fault: &Buffer<u32>,
) {
    let (mut jobs, mut strips, mut codewords) = (Jobs::default(), Space::default(), Vec::new());
    for &Segment { symbols, code, first_packed, capacity, first_end } in segments {
        let table = codewords.len();
        codewords.resize(table + code.alphabet().token_count(), 0);
        for codeword in code.codewords() {
            codewords[table + codeword.token] = codeword.bits << 5 | codeword.length;
        }
        let offsets = strips.take(symbols.count().div_ceil(STRIP));
        let fields = [table as u32, offsets, first_packed, first_end, capacity];
        jobs.push(groups(symbols.count(), STRIP), Job { symbols, fields });
    }
    let (codewords, offsets) = (recorder.constants(&codewords), recorder.zeros(strips.used + 1));
    let buffers = [items.raw(), &codewords, offsets.raw(), packed.raw(), ends.raw(), fault.raw()];
    recorder.dispatch(&MEASURE, &jobs, &buffers);
    scan(recorder, &offsets);
    recorder.dispatch(&WRITE, &jobs, &buffers);
}

/// Each segment comes with its item of `faults`, which is set if a block ends elsewhere.
pub fn decode(
    recorder: &mut Recorder<'_>,
    [packed, ends]: [&wgpu::Buffer; 2],
    segments: &[(Segment<'_>, u32)],
    items: &Buffer<u32>,
    faults: &Buffer<u32>,
) {
    let (mut jobs, mut tables) = (Jobs::default(), Vec::new());
    for &(Segment { symbols, code, first_packed, capacity, first_end }, fault) in segments {
        let fields = [tables.len() as u32, first_packed, first_end, capacity, fault];
        jobs.push(groups(symbols.count(), BLOCK), Job { symbols, fields });
        add_decoding_table(code, &mut tables);
    }
    let tables = recorder.constants(&tables);
    recorder.dispatch(&DECODE, &jobs, &[items.raw(), &tables, packed, ends, faults.raw()]);
}

/// As `tables` in wgsl/primitive/huffman_decode.wgsl.
fn add_decoding_table(code: &Code, tables: &mut Vec<u32>) {
    let codewords = code.codewords();
    let (mut first_bits, mut first_entry) = (0, 0);
    for length in 1..=LONGEST {
        let end = codewords.partition_point(|codeword| codeword.length <= length) as u32;
        let next_bits = first_bits + end - first_entry;
        tables.push(next_bits << (LONGEST - length));
        tables.push((2 * LONGEST + first_entry).wrapping_sub(first_bits));
        (first_bits, first_entry) = (2 * next_bits, end);
    }
    tables.extend(codewords.iter().map(|codeword| {
        let (leading, raw_bits) = code.alphabet().parts(codeword.token);
        leading << 5 | raw_bits
    }));
}
