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
        let ([outer, frames, depth, height, width], size) =
            (self.extent, from.sample_type().size());
        let run = size * if self.strides[4] == 1 { width } else { 1 };
        let slices = out.chunks_exact_mut(height * width * size);
        for (slice, at) in slices.zip(positions([outer, frames, depth])) {
            let first =
                self.first + (0..3).map(|axis| at[axis] * self.strides[axis]).sum::<usize>();
            for (y, row) in slice.chunks_exact_mut(width * size).enumerate() {
                for (x, own) in row.chunks_exact_mut(run).enumerate() {
                    let start = first + y * self.strides[3] + x * self.strides[4];
                    own.copy_from_slice(&from.bytes()[start * size..][..run]);
                }
            }
        }
    }
}
