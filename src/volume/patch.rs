//! Some of the samples in a row, picked with any strides.

use super::{AnySlice, Dims, Extent, positions};

/// Its samples come out in raster order.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub first: usize,
    pub extent: Extent,
    pub strides: Extent,
}

impl Patch {
    /// Slices of rows of neighbouring samples.
    pub fn rows(first: usize, [depth, height, width]: Dims, [slice, row]: [usize; 2]) -> Self {
        Self { first, extent: [1, 1, depth, height, width], strides: [0, 0, slice, row, 1] }
    }

    pub fn samples(&self) -> usize {
        self.extent.iter().product()
    }

    pub fn copy(&self, from: AnySlice<'_>, out: &mut [u8]) {
        match from.sample_type().size() {
            1 => self.copy_items::<1>(from.bytes(), out),
            2 => self.copy_items::<2>(from.bytes(), out),
            4 => self.copy_items::<4>(from.bytes(), out),
            _ => self.copy_items::<8>(from.bytes(), out),
        }
    }

    fn copy_items<const SIZE: usize>(&self, from: &[u8], out: &mut [u8]) {
        let ([outer, frames, depth, height, width], from) =
            (self.extent, from.as_chunks::<SIZE>().0);
        let slices = out.as_chunks_mut::<SIZE>().0.chunks_exact_mut(height * width);
        for (slice, at) in slices.zip(positions([outer, frames, depth])) {
            let first =
                self.first + (0..3).map(|axis| at[axis] * self.strides[axis]).sum::<usize>();
            for (y, row) in slice.chunks_exact_mut(width).enumerate() {
                match (&from[first + y * self.strides[3]..], self.strides[4]) {
                    (from, 1) => row.copy_from_slice(&from[..width]),
                    (from, step) => {
                        row.iter_mut().enumerate().for_each(|(x, own)| *own = from[x * step])
                    }
                }
            }
        }
    }
}
