//! Checks on the sizes that callers give.

use crate::gpu::Buffer;
use crate::{Error, Result};

/// Items are numbered in 32 bits, with room to round up.
pub const MOST_ITEMS: usize = 1 << 30;
/// So are bits, of which an item can become 49.
pub const MOST_CODED_ITEMS: usize = 1 << 26;

pub fn at_most(len: usize, most: usize, holder: &str) -> Result<()> {
    if len > most {
        return Err(Error::InvalidShape(format!("{holder} holds at most {most} items, not {len}")));
    }
    Ok(())
}

pub fn same_len(one: &Buffer<u32>, other: &Buffer<u32>) -> Result<()> {
    let (one, other) = (one.len(), other.len());
    if one != other {
        return Err(Error::InvalidShape(format!("{one} values cannot have {other} lengths")));
    }
    Ok(())
}
