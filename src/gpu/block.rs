//! A box of words in a GPU buffer.

use bytemuck::{Pod, Zeroable};

use crate::volume::{Dims, Subband};

/// Mirrors `Block` in wgsl/shared/words.wgsl. A word takes an item of 32 bits there, sign-extended, or
/// half of one if the block has pairs.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
pub struct Block {
    offset: u32,
    dims: [u32; 3],
    slice_stride: u32,
    row_stride: u32,
    column_stride: u32,
    /// 32 less the width of a word.
    spare_bits: u32,
    bank: u32,
    has_pairs: u32,
    step: u32,
    rounding: u32,
}

impl Block {
    /// Words in raster order from `offset` on.
    pub fn dense(offset: usize, dims: Dims, word_bits: u32) -> Self {
        let dims = dims.map(|side| side as u32);
        let (slice_stride, row_stride) = (dims[1] * dims[2], dims[2]);
        Self {
            offset: offset as u32,
            dims,
            slice_stride,
            row_stride,
            column_stride: 1,
            spare_bits: 32 - word_bits,
            step: 1,
            ..Self::default()
        }
    }

    /// With each even row and the next in the same items.
    pub fn paired(offset: usize, dims @ [depth, height, width]: Dims, word_bits: u32) -> Self {
        let items = Self::dense(offset, [depth, height.div_ceil(2), width], word_bits);
        Self { dims: dims.map(|side| side as u32), has_pairs: 1, ..items }
    }

    pub fn in_bank(self, bank: usize) -> Self {
        Self { bank: bank as u32, ..self }
    }

    /// What is written to it is quantized, and what is read is restored.
    pub fn quantized(self, step: u32, rounding: u32) -> Self {
        Self { step, rounding, ..self }
    }

    /// Every second slice, from `first` on.
    pub fn every_second_slice(self, first: usize) -> Self {
        let [depth, height, width] = self.dims();
        let part = self.part([first, 0, 0], [(depth - first).div_ceil(2), height, width]);
        Self { slice_stride: 2 * self.slice_stride, ..part }
    }

    /// With pairs, `y` must be even.
    pub fn part(self, [z, y, x]: Dims, dims: Dims) -> Self {
        let offset = self.offset
            + z as u32 * self.slice_stride
            + (y as u32 >> self.has_pairs) * self.row_stride
            + x as u32 * self.column_stride;
        Self { offset, dims: dims.map(|side| side as u32), ..self }
    }

    /// Cuts it into `count` of equal depth.
    pub fn parts(self, count: usize) -> impl Iterator<Item = Self> {
        let [depth, height, width] = self.dims();
        (0..count).map(move |part| {
            self.part([part * depth / count, 0, 0], [depth / count, height, width])
        })
    }

    /// The same words, with an axis as their x. Of the other two, the later is their y.
    pub fn along(self, axis: usize) -> Self {
        debug_assert_eq!(self.has_pairs, 0);
        let order = [[1, 2, 0], [0, 2, 1], [0, 1, 2]][axis];
        let [slice_stride, row_stride, column_stride] =
            order.map(|own| [self.slice_stride, self.row_stride, self.column_stride][own]);
        Self {
            dims: order.map(|own| self.dims[own]),
            slice_stride,
            row_stride,
            column_stride,
            ..self
        }
    }

    pub fn band(self, place: &Subband) -> Self {
        self.part(place.origin, place.dims)
    }

    /// The same words, with y and x exchanged.
    pub fn transposed(self) -> Self {
        debug_assert_eq!(self.has_pairs, 0);
        let [depth, height, width] = self.dims;
        let (row_stride, column_stride) = (self.column_stride, self.row_stride);
        Self { dims: [depth, width, height], row_stride, column_stride, ..self }
    }

    pub fn offset(&self) -> usize {
        self.offset as usize
    }

    pub fn dims(&self) -> Dims {
        self.dims.map(|side| side as usize)
    }

    pub fn words(&self) -> usize {
        self.dims().iter().product()
    }

    /// How many threads cover it, with two rows each.
    pub fn pairs(&self) -> usize {
        let [depth, height, width] = self.dims();
        depth * height.div_ceil(2) * width
    }

    #[cfg(test)]
    pub fn has_pairs(&self) -> bool {
        self.has_pairs == 1
    }

    #[cfg(test)]
    pub fn bank(&self) -> usize {
        self.bank as usize
    }

    /// Whether each word is an item as it stands.
    pub fn is_plain(&self) -> bool {
        self.has_pairs == 0 && self.step == 1
    }

    pub fn word_bits(&self) -> u32 {
        32 - self.spare_bits
    }
}
