//! A step for each subband of a wavelet, so that errors in all of them weigh the same.

use super::{LARGEST_STEP, Quantizer};
use crate::transform::wavelet::{Level, regions};
use crate::volume::Dims;

/// In the order of [`subbands`](crate::transform::wavelet::subbands). `rounding` is in 256ths of a step.
pub fn band_quantizers(dims: Dims, levels: &[Level], step: u32, rounding: u32) -> Vec<Quantizer> {
    let (mut low, mut finest_first) = (u64::from(step) << 16, Vec::new());
    for (level, region) in levels.iter().zip(regions(dims, levels)) {
        let scale = level.in_plane.missing_scale();
        let scaled = |band: usize| {
            let split_axes =
                (0..3).filter(|&axis| level.filters()[axis].is_some() && region[axis] > 1);
            split_axes.fold(low, |step, axis| {
                if band >> (2 - axis) & 1 == 1 {
                    (step * scale) >> 16
                } else {
                    (step << 16) / scale
                }
            })
        };
        finest_first.extend((1..level.band_count()).rev().map(scaled));
        low = scaled(0);
    }
    finest_first.push(low);
    let quantizer = |scaled: u64| {
        let step = ((scaled + (1 << 15)) >> 16).clamp(1, LARGEST_STEP.into());
        Quantizer { step: step as u32, rounding: ((step * u64::from(rounding)) >> 8) as u32 }
    };
    finest_first.into_iter().rev().map(quantizer).collect()
}
