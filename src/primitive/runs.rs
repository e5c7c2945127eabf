//! Run-length coding on the CPU.

use crate::{Error, Result};

/// Which cells of a sequence are kept. Mirrored in wgsl/primitive/compact.wgsl.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// Those with an item that is not zero.
    NonZero = 0,
    /// Those that differ from the one before. Cells must be single items.
    #[cfg(feature = "gpu")]
    Changes = 1,
    All = 2,
}

/// The cells of `CELL` items that are not all zero, and how many were dropped before each.
/// The last cell is padded with zeros.
#[inline(always)]
pub fn drop_zeros<const CELL: usize>(items: &[u32], values: &mut Vec<u32>, runs: &mut Vec<u32>) {
    let (cells, rest) = items.as_chunks::<CELL>();
    let last = std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
    let mut run = 0;
    for cell in cells.iter().chain([&last]) {
        if *cell == [0; CELL] {
            run += 1;
        } else {
            values.extend_from_slice(cell);
            runs.push(std::mem::take(&mut run));
        }
    }
}

/// Undoes [`drop_zeros`].
#[inline(always)]
pub fn restore_zeros<const CELL: usize>(
    values: &[u32],
    runs: &[u32],
    items: &mut [u32],
) -> Result<()> {
    items.fill(0);
    let mut cells = items.chunks_mut(CELL);
    for (kept, &run) in values.as_chunks::<CELL>().0.iter().zip(runs) {
        let Some(cell) = cells.nth(run as usize) else {
            return Err(Error::damaged("a run of zeros passes the end of its sequence"));
        };
        match cell.first_chunk_mut() {
            Some(whole) => *whole = *kept,
            None => cell.copy_from_slice(&kept[..cell.len()]),
        }
    }
    Ok(())
}
