//! A plane without its finest levels. This is the same for every device.

use std::array::from_fn;

use super::plan::Transform;
use crate::volume::Dims;
use crate::wavelet::{Level, Subband, regions, subbands};
use crate::whiten::Whitening;

/// Must match `SCALE_BITS` in wgsl/pick.wgsl.
const SCALE_BITS: u32 = 30;
/// What one level of the fixed-point CDF 9/7 multiplies a constant line by.
const CDF_9_7_GAIN: f64 = 1.230_157_8;

pub struct Reduced<'a> {
    /// Of the low band that the remaining `levels` restore.
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    pub dims: Dims,
    pub levels: &'a [Level],
    pub bands: Vec<Subband>,
    /// For the first bands.
    pub whitening: &'a [Whitening],
    /// The quantizer's step for each band, if the plane has one.
    pub steps: Vec<u32>,
    /// How often z, y and x have been halved.
    pub shifts: [u32; 3],
    /// Undoes the gain of the skipped levels, in fixed point.
    pub scale: i32,
}

impl<'a> Reduced<'a> {
    /// A plane with no wavelet has no level to skip.
    pub fn new(transform: &'a Transform, whole: Dims, skipped: usize) -> Self {
        let (finer, levels) = transform.levels().split_at(skipped.min(transform.levels().len()));
        let sizes = regions(whole, finer);
        let lifts = |axis: usize| {
            finer.iter().zip(&sizes).filter(move |(level, _)| level.filters()[axis].is_some())
        };
        let (dims, mut scale) = (sizes[finer.len()], f64::from(1 << SCALE_BITS));
        let steps = match transform {
            Transform::Quantized(quantized) => {
                // A line of one word is not lifted.
                let lifted = (0..3).flat_map(|axis| lifts(axis).filter(move |own| own.1[axis] > 1));
                lifted.for_each(|_| scale /= CDF_9_7_GAIN);
                quantized.quantizers(whole).into_iter().map(|own| own.step).collect()
            }
            _ => Vec::new(),
        };
        Self {
            dims,
            levels,
            bands: subbands(dims, levels),
            whitening: transform.whitening(),
            steps,
            shifts: from_fn(|axis| lifts(axis).count() as u32),
            scale: scale.round() as i32,
        }
    }

    #[inline(always)]
    pub fn rescale(&self, word: i32) -> i32 {
        ((i64::from(word) * i64::from(self.scale) + (1 << (SCALE_BITS - 1))) >> SCALE_BITS) as i32
    }
}
