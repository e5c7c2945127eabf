//! The one chunk of a plane.

use crate::primitive::{BitReader, BitWriter};
use crate::volume::{Dims, Grid, Word, positions};
use crate::{Error, Result};

pub const LONGEST_SIDE: usize = 16;
pub const MOST_BLOCK_WORDS: usize = 128;
pub const MOST_MEAN_BITS: u32 = 12;
const MOST_INDEX_BITS: u32 = 12;
const MEAN_WIDTH: usize = 16;
const HEADER_BYTES: usize = 8;
const BLOCKS: u8 = 0;
const RUNS: u8 = 1;

#[derive(Clone, Copy)]
pub struct Fields {
    pub block: Dims,
    pub index_bits: u32,
    pub mean_bits: u32,
    /// A codeword's entries have so many bits, and count in units of `2^entry_shift`.
    pub entry_bits: u32,
    pub entry_shift: u32,
}

pub enum Chunk<'a> {
    /// With the bits of the means, the codebook and the blocks' codes.
    Blocks(Fields, &'a [u8]),
    /// Where each begins, above the 8 bits of its label.
    Runs(Vec<u32>),
}

pub fn block_counts(dims: Dims, block: Dims) -> Dims {
    std::array::from_fn(|axis| dims[axis].div_ceil(block[axis]))
}

impl Fields {
    fn entries(&self) -> usize {
        self.block.iter().product::<usize>() << self.index_bits
    }

    /// Where the codebook and the codes begin, in bits.
    fn starts(&self) -> [usize; 2] {
        let codebook = MEAN_WIDTH << self.mean_bits;
        [codebook, codebook + self.entries() * self.entry_bits as usize]
    }

    /// Of the whole chunk.
    pub fn bytes(&self, dims: Dims) -> usize {
        let blocks: usize = block_counts(dims, self.block).iter().product();
        HEADER_BYTES
            + (self.starts()[1] + blocks * (self.index_bits + self.mean_bits) as usize).div_ceil(8)
    }

    /// Each block has the number of its mean and of its codeword.
    pub fn write(
        &self,
        means: &[i32],
        codebook: &[i16],
        blocks: impl Iterator<Item = [u32; 2]>,
    ) -> Vec<u8> {
        let ([depth, height, width], mut bits) =
            (self.block.map(|side| side as u32), BitWriter::default());
        let header = [
            BLOCKS.into(),
            depth,
            height,
            width,
            self.index_bits,
            self.mean_bits,
            self.entry_bits,
            self.entry_shift,
        ];
        header.into_iter().for_each(|own| bits.bits(own, 8));
        means.iter().for_each(|&own| bits.bits(own as u32, MEAN_WIDTH as u32));
        codebook
            .iter()
            .for_each(|&own| bits.bits((own >> self.entry_shift) as u32, self.entry_bits));
        blocks.for_each(|[mean, index]| {
            bits.bits(mean << self.index_bits | index, self.index_bits + self.mean_bits)
        });
        bits.finish()
    }
}

/// A run is mostly about as long as the one two before it, which lies a row above.
pub fn write_runs(labels: &[i32]) -> Vec<u8> {
    let (mut bits, mut lengths) = (BitWriter::default(), [0; 2]);
    bits.bits(RUNS.into(), 8);
    for run in labels.chunk_by(|one, next| one == next) {
        bits.golomb(run[0] as u32);
        bits.signed_golomb(run.len() as i32 - lengths[0]);
        lengths = [lengths[1], run.len() as i32];
    }
    bits.finish()
}

fn read_runs(bytes: &[u8], words: usize) -> Result<Vec<u32>> {
    let (mut bits, mut lengths, mut runs, mut end) = (BitReader::new(bytes), [0; 2], Vec::new(), 0);
    while end < words {
        runs.push((end << 8 | bits.count(255, "a mask's label")?) as u32);
        lengths = [lengths[1], bits.signed_golomb()?.plus(lengths[0])];
        if !(1..=(words - end) as i32).contains(&lengths[1]) {
            return Err(Error::damaged("a run does not fit its plane"));
        }
        end += lengths[1] as usize;
    }
    Ok(runs)
}

/// At most 25 bits.
#[inline(always)]
fn field(bytes: &[u8], position: usize, width: u32) -> u32 {
    let rest = &bytes[position / 8..];
    let four = rest
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
    u32::from_le_bytes(four) >> (position % 8) & ((1 << width) - 1)
}

impl<'a> Chunk<'a> {
    pub fn read(bytes: &'a [u8], dims: Dims) -> Result<Self> {
        if let [RUNS, rest @ ..] = bytes {
            return read_runs(rest, dims.iter().product()).map(Self::Runs);
        }
        let wrong = || Error::damaged("the fields of a vq plane do not suit it");
        let Some((&[BLOCKS, depth, height, width, ref widths @ ..], rest)) =
            bytes.split_first_chunk::<HEADER_BYTES>()
        else {
            return Err(wrong());
        };
        let (block, [index_bits, mean_bits, entry_bits, entry_shift]) =
            ([depth, height, width].map(usize::from), widths.map(u32::from));
        let fields = Fields { block, index_bits, mean_bits, entry_bits, entry_shift };
        let is_valid = block.iter().all(|side| (1..=LONGEST_SIDE).contains(side))
            && block.iter().product::<usize>() <= MOST_BLOCK_WORDS
            && index_bits <= MOST_INDEX_BITS
            && mean_bits <= MOST_MEAN_BITS
            && entry_bits > 0
            && entry_bits + entry_shift <= 16;
        (is_valid && fields.bytes(dims) == bytes.len())
            .then_some(Self::Blocks(fields, rest))
            .ok_or_else(wrong)
    }

    pub fn expand<W: Word>(&self, plane: &mut Grid<W>) {
        let (own, bytes) = match self {
            Self::Blocks(fields, bytes) => (fields, bytes),
            Self::Runs(runs) => {
                let mut words = plane.rows_mut().flatten();
                for (index, run) in runs.iter().enumerate() {
                    let length = runs
                        .get(index + 1)
                        .map_or(usize::MAX, |next| ((next >> 8) - (run >> 8)) as usize);
                    words
                        .by_ref()
                        .take(length)
                        .for_each(|word| *word = W::wrap((run & 255) as i32));
                }
                return;
            }
        };
        let ([codebook, codes], code_bits, spare) =
            (own.starts(), own.index_bits + own.mean_bits, 32 - own.entry_bits);
        let entry = |index: usize| {
            (field(bytes, codebook + index * own.entry_bits as usize, own.entry_bits) << spare)
                as i32
                >> spare
                << own.entry_shift
        };
        let (entries, [layers, rows, columns]) =
            (Vec::from_iter((0..own.entries()).map(entry)), block_counts(plane.dims(), own.block));
        let ([depth, height, width], whole, mut blocks) = (own.block, plane.dims(), Vec::new());
        for (line, [layer, row, _]) in positions([layers, rows, 1]).enumerate() {
            blocks.clear();
            blocks.extend((line * columns..(line + 1) * columns).map(|block| {
                let code = field(bytes, codes + block * code_bits as usize, code_bits) as usize;
                let mean =
                    field(bytes, (code >> own.index_bits) * MEAN_WIDTH, MEAN_WIDTH as u32) as i16;
                (i32::from(mean), (code & ((1 << own.index_bits) - 1)) * depth * height * width)
            }));
            for [z, y, _] in positions([
                depth.min(whole[0] - layer * depth),
                height.min(whole[1] - row * height),
                1,
            ]) {
                let (out, within) = (
                    plane.row_mut(layer * depth + z, row * height + y),
                    &entries[(z * height + y) * width..],
                );
                for (out, &(mean, first)) in out.chunks_mut(width).zip(&blocks) {
                    out.iter_mut()
                        .zip(&within[first..])
                        .for_each(|(word, entry)| *word = W::wrap(mean + entry));
                }
            }
        }
    }

    /// Appends what `voxwave_word` in wgsl/coder/vq/word.wgsl reads, and returns where it begins.
    #[cfg(feature = "gpu")]
    pub fn append(&self, [_, height, width]: Dims, items: &mut Vec<u32>) -> u32 {
        let first = items.len() as u32;
        items.extend([width as u32, height as u32]);
        match self {
            Self::Runs(runs) => items.extend([0, runs.len() as u32].iter().chain(runs)),
            Self::Blocks(own, bytes) => {
                items.extend(own.block.iter().rev().map(|&side| side as u32));
                items.extend([own.index_bits, own.mean_bits, own.entry_bits, own.entry_shift]);
                // A field is read from two items.
                items.extend(
                    bytemuck::pod_collect_to_vec::<u8, u32>(bytes).into_iter().chain([0; 2]),
                );
            }
        }
        first
    }
}
