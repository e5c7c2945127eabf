//! For callers who bring their own memory.

use crate::stream::{Reader, Region};
use crate::{AnyArray, Encoder, Result, SampleType};

/// The sections that every stream has.
const FIXED_BYTES: u64 = 512;
/// A brick's section without its samples, and its entry in the index.
const BRICK_BYTES: u64 = 160;
/// A preview has at most one sample in so many.
const PREVIEW_SHARE: u64 = 4096;

/// No stream of such an array is larger, unless it has attachments. A brick that does not shrink is stored.
pub fn most_bytes(encoder: &Encoder, shape: &[usize], sample_type: SampleType) -> Result<u64> {
    let (raw_bytes, bricks) = encoder.compression().most_bricks(shape, sample_type)?;
    Ok(raw_bytes
        .saturating_add(raw_bytes / PREVIEW_SHARE + FIXED_BYTES)
        .saturating_add(BRICK_BYTES.saturating_mul(bricks as u64)))
}

/// `out` has the size of the region, and is aligned for its samples.
pub fn read_in_raster_order(reader: &Reader, region: &Region, out: &mut [u8]) -> Result<()> {
    reader.read_region(region, out)
}

pub fn zeroed(shape: &[usize], sample_type: SampleType) -> Result<AnyArray> {
    AnyArray::zeros(shape, sample_type)
}

/// Those of an array in raster order.
pub fn bytes_of(array: &mut AnyArray) -> &mut [u8] {
    array.bytes_mut()
}
