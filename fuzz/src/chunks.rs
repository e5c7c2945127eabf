//! The chunks of our Zarr codec and our HDF5 filter, with their checksums made right.

use voxwave::bindings::{filter, is_rounded};

use crate::reseal::reseal;

const ROUNDED_HEADER: usize = 56;
const MOST_BYTES: usize = 1 << 18;

/// The input is a byte for how many numbers the filter was given at creation, those, and the chunk.
pub fn chunk(data: &[u8]) -> Option<()> {
    let (count, rest) = data.split_first()?;
    let (learned, chunk) = rest.split_at_checked(4 * usize::from(count % 12))?;
    let learned = learned.as_chunks().0.iter().map(|&own| u32::from_le_bytes(own));
    let numbers = Vec::from_iter([0; filter::CHOSEN].into_iter().chain(learned));
    let (mut chunk, mut out) = (chunk.to_vec(), vec![0; MOST_BYTES]);
    reseal_chunk(&mut chunk);
    let room = &mut out[..];
    let allocate = move |size: usize| {
        { room }.get_mut(..size).ok_or(voxwave::Error::InvalidSetting("too large to fuzz".into()))
    };
    filter::decode(&chunk, &numbers, &crate::decoder(), allocate).ok()
}

fn reseal_chunk(chunk: &mut [u8]) -> Option<()> {
    if is_rounded(chunk) {
        let (header, rest) = chunk.split_first_chunk_mut::<ROUNDED_HEADER>()?;
        let (checksum, mut streams) = rest.split_first_chunk_mut()?;
        *checksum = crc32fast::hash(header).to_le_bytes();
        for &length in &header.as_chunks().0[4..] {
            reseal(streams.split_off_mut(..u64::from_le_bytes(length) as usize)?);
        }
    } else if chunk.first() == Some(&2) {
        let (body, checksum) = chunk.split_last_chunk_mut()?;
        *checksum = crc32fast::hash(body).to_le_bytes();
    } else {
        reseal(chunk);
    }
    Some(())
}
