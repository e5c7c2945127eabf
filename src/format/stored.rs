//! The samples of a brick that does not compress, sorted into a segment for each resolution.

use std::ops::Range;

use crate::transform::wavelet::{LEVELS, MOST_Z_LEVELS};
use crate::volume::{Brick, positions};
use crate::{Error, Result};

pub const SEGMENTS: usize = LEVELS + 1;

/// `raw` has the samples channel after channel.
pub fn part(raw: &[u8], brick: &Brick, segments: &mut [Vec<u8>; SEGMENTS]) {
    each_run(brick, raw.len() / brick.samples(), |segment, run| {
        segments[segment].extend(&raw[run])
    });
}

/// The samples channel after channel. Those of missing segments are zero.
pub fn join(mut segments: Vec<&[u8]>, brick: &Brick, sample_bytes: usize) -> Result<Vec<u8>> {
    let (mut raw, mut is_whole) = (vec![0; brick.samples() * sample_bytes], true);
    each_run(brick, sample_bytes, |segment, run| {
        match segments.get_mut(segment).map(|rest| rest.split_off(..run.len())) {
            Some(Some(bytes)) => raw[run].copy_from_slice(bytes),
            Some(None) => is_whole = false,
            None => {}
        }
    });
    let fits = is_whole && segments.iter().all(|rest| rest.is_empty());
    if fits { Ok(raw) } else { Err(wrong_size()) }
}

pub fn wrong_size() -> Error {
    Error::damaged("its stored samples have the wrong size")
}

/// Visits all bytes in order, with the first segment that a level which has them reads.
fn each_run(brick: &Brick, sample_bytes: usize, mut visit: impl FnMut(usize, Range<usize>)) {
    let [frames, depth, height, width, channels] = brick.extent;
    let level = |position: usize| LEVELS.min(position.trailing_zeros() as usize);
    for (row, [_, z, y]) in positions([channels * frames, depth, height]).enumerate() {
        let coarsest = level(y).min(if level(z) < MOST_Z_LEVELS { level(z) } else { LEVELS });
        let step = if coarsest == 0 { width } else { 1 };
        for x in (0..width).step_by(step) {
            let first = (row * width + x) * sample_bytes;
            visit(LEVELS - coarsest.min(level(x)), first..first + step * sample_bytes);
        }
    }
}
