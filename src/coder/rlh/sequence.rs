//! Codes a sequence of 32-bit items. `T` says whether the Huffman stage takes the kept items
//! whole or as bytes.

use crate::primitive::huffman::{self, Stream, Symbol};
use crate::primitive::runs::{Keep, drop_zeros, restore_zeros};
use crate::primitive::{ByteReader, ByteWriter};
use crate::simd::{Isa, vectorized};
use crate::{Error, Result};

/// A run costs a bit or more, so among dense items only whole cells of this many are dropped.
pub const WIDE_CELL: usize = 8;
/// A sequence of any length that keeps nothing.
pub const ZEROS: [u8; 1] = [0];

#[derive(Default)]
pub struct Scratch {
    values: Vec<u32>,
    runs: Vec<u32>,
}

/// The first `length` items of a buffer that only ever grows.
pub fn room(buffer: &mut Vec<u32>, length: usize) -> &mut [u32] {
    buffer.resize(buffer.len().max(length), 0);
    &mut buffer[..length]
}

/// What is left of a sequence after the run-length stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thinning {
    pub cell: usize,
    pub kept: usize,
    pub keep: Keep,
}

impl Thinning {
    fn new(length: usize, cell: usize, kept: usize) -> Self {
        let keep = if kept == length.div_ceil(cell) { Keep::All } else { Keep::NonZero };
        Self { cell, kept, keep }
    }

    /// From the numbers of items and of wide cells that are not zero.
    pub fn choose(length: usize, [items, cells]: [usize; 2]) -> Self {
        let all_cells = length.div_ceil(WIDE_CELL);
        if 2 * items <= cells * WIDE_CELL {
            // No codeword is shorter than a bit, which is too long for so frequent a zero.
            Self::new(length, 1, items)
        } else if 32 * (all_cells - cells) < all_cells {
            // The runs would cost more than the few zero cells do.
            Self::new(length, WIDE_CELL, all_cells)
        } else {
            Self::new(length, WIDE_CELL, cells)
        }
    }

    pub fn value_count(self) -> usize {
        self.kept * self.cell
    }

    /// The runs that are coded.
    pub fn run_count(self) -> usize {
        if self.keep == Keep::All { 0 } else { self.kept }
    }

    pub fn write(self, out: &mut Vec<u8>) {
        out.put_varint(2 * self.kept + usize::from(self.cell == WIDE_CELL));
    }
}

#[inline(always)]
fn census(items: &[u32]) -> [usize; 2] {
    let (cells, rest) = items.as_chunks::<WIDE_CELL>();
    let mut occupied = usize::from(rest.iter().any(|&item| item != 0));
    for cell in cells {
        occupied += usize::from(*cell != [0; WIDE_CELL]);
    }
    let mut non_zero = 0u32;
    for &item in items {
        non_zero = non_zero.wrapping_add((item != 0).into());
    }
    [non_zero as usize, occupied]
}

pub fn encode<T: Symbol>(isa: Isa, items: &[u32], scratch: &mut Scratch) -> Vec<u8> {
    let Scratch { values, runs } = scratch;
    let thinning = Thinning::choose(items.len(), vectorized!(isa, _ => census(items)));
    let mut out = Vec::new();
    thinning.write(&mut out);
    if thinning.kept == 0 {
        return out;
    }
    values.clear();
    runs.clear();
    let values = match (thinning.keep, thinning.cell) {
        (Keep::All, _) if thinning.value_count() == items.len() => items,
        (Keep::All, _) => {
            values.extend_from_slice(items);
            room(values, thinning.value_count())
        }
        (_, cell) => {
            vectorized!(isa, _ => match cell {
                1 => drop_zeros::<1>(items, values, runs),
                _ => drop_zeros::<WIDE_CELL>(items, values, runs),
            });
            huffman::encode(isa, runs, &mut out);
            values
        }
    };
    huffman::encode::<T>(isa, bytemuck::cast_slice(values), &mut out);
    out
}

/// A coded sequence.
pub struct Sequence<'a> {
    pub length: usize,
    pub thinning: Thinning,
    pub runs: Option<Stream<'a>>,
    pub values: Option<Stream<'a>>,
}

impl<'a> Sequence<'a> {
    pub fn zeros(length: usize) -> Self {
        Self { length, thinning: Thinning::new(length, 1, 0), runs: None, values: None }
    }

    pub fn read<T: Symbol>(reader: &mut ByteReader<'a>, length: usize) -> Result<Self> {
        let head = reader.varint()?;
        let thinning = Thinning::new(length, if head % 2 == 1 { WIDE_CELL } else { 1 }, head / 2);
        if thinning.kept > length.div_ceil(thinning.cell) {
            return Err(Error::damaged("a sequence keeps more cells than it has"));
        }
        let mut stream = |alphabet, count: usize| {
            (count > 0).then(|| Stream::read(reader, alphabet, count)).transpose()
        };
        let runs = stream(u32::ALPHABET, thinning.run_count())?;
        let values = stream(T::ALPHABET, thinning.value_count() * (4 / size_of::<T>()))?;
        Ok(Self { length, thinning, runs, values })
    }

    pub fn decode<T: Symbol>(
        &self,
        isa: Isa,
        items: &mut [u32],
        scratch: &mut Scratch,
    ) -> Result<()> {
        let Some(coded_values) = &self.values else {
            items.fill(0);
            return Ok(());
        };
        if self.thinning.value_count() == items.len() && self.runs.is_none() {
            return huffman::decode::<T>(isa, coded_values, bytemuck::cast_slice_mut(items));
        }
        let values = room(&mut scratch.values, self.thinning.value_count());
        huffman::decode::<T>(isa, coded_values, bytemuck::cast_slice_mut(values))?;
        let Some(coded_runs) = &self.runs else {
            items.copy_from_slice(&values[..items.len()]);
            return Ok(());
        };
        let runs = room(&mut scratch.runs, self.thinning.kept);
        huffman::decode(isa, coded_runs, runs)?;
        vectorized!(isa, _ => match self.thinning.cell {
            1 => restore_zeros::<1>(values, runs, items),
            _ => restore_zeros::<WIDE_CELL>(values, runs, items),
        })
    }
}
