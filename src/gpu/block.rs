//! A box of words in a GPU buffer.

use bytemuck::{Pod, Zeroable};

use crate::volume::{Dims, Subband};

/// Mirrors `Block` in wgsl/shared/words.wgsl. Every word takes 32 bits there; 16-bit words are
/// kept sign-extended.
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
        }
    }

    pub fn part(self, [z, y, x]: Dims, dims: Dims) -> Self {
        let offset = self.offset
            + z as u32 * self.slice_stride
            + y as u32 * self.row_stride
            + x as u32 * self.column_stride;
        Self { offset, dims: dims.map(|side| side as u32), ..self }
    }

    pub fn band(self, place: &Subband) -> Self {
        self.part(place.origin, place.dims)
    }

    /// The same words, with y and x exchanged.
    pub fn transposed(self) -> Self {
        let [depth, height, width] = self.dims;
        let (row_stride, column_stride) = (self.column_stride, self.row_stride);
        Self { dims: [depth, width, height], row_stride, column_stride, ..self }
    }

    /// The same box, `distance` words further on.
    pub fn moved(self, distance: usize) -> Self {
        Self { offset: self.offset + distance as u32, ..self }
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

    pub fn word_bits(&self) -> u32 {
        32 - self.spare_bits
    }
}
