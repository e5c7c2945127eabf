//! Chooses a DCT and the size of its blocks, by the coefficients that each leaves in a few boxes.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::errors::{ONE_BIT, logarithm};
use super::regression::total;
use crate::simd::run::{RUN, first_lanes, load, to_floats};
use crate::simd::{Isa, vectorized};
use crate::transform::PlaneTransform;
use crate::transform::dct::{Blocks, Dct};
use crate::transform::lossy::Quantized;
use crate::transform::quantize::{Quantizer, band_quantizers};
use crate::transform::wavelet::{self, Filter, LEVELS};
use crate::transform::whiten::{self, Whitening};
use crate::volume::{Dims, Grid, GridPool};

/// It has room for the largest blocks.
pub const BOX: Dims = [32, 64, 64];
pub const QUICK_BOX: Dims = [32, 32, 64];
/// With this, the logarithm of a coefficient follows its cost.
const SIZE_OF_A_STEP: f32 = 2.6;
/// A mean is rounded before it is predicted, and so is never free.
const BITS_OF_A_MEAN: f64 = 1.0;
/// The share of the bits that a larger block must save, as it is slower.
const TIME_OF_A_LEVEL: f64 = 0.003;
/// A few slices tell a DCT from the 9/7 only where it saves this many bits a word, and this share of them.
const LEAST_SAVING: f64 = 0.03;
const LEAST_SHARE: f64 = 0.05;
/// With fewer, a DCT's own errors need so many corrections that it is not worth choosing.
const FEWEST_FRACTION_BITS: u32 = 4;
/// How many bits rounding is ahead of the 9/7 within a bound, for each bit of that beyond the first few.
const LEAD_OF_EACH_BIT: f64 = 0.33;
const LEAD_FROM: f64 = 0.8;
const LARGEST_LEAD: f64 = 1.2;

/// What quantizing and coding a band costs in bits, with its error counted as bits too.
pub fn cost(isa: Isa, band: &Grid<i32>, step: u32) -> f64 {
    let ([depth, height, width], factor, mut sum) =
        (band.dims(), SIZE_OF_A_STEP / step as f32, 0.0);
    vectorized!(isa, simd => for z in 0..depth {
        let (mut logs, mut lanes) = (f32x16::splat(simd, 0.0), [0.0; RUN]);
        for y in 0..height {
            for x in (0..width).step_by(RUN) {
                let words = load(simd, band.words(), band.row_start(z, y) + x) & first_lanes::<_, i32>(simd, RUN.min(width - x));
                let steps = to_floats::<_, i32>(words) * factor;
                logs += logarithm(steps * steps + 1.0);
            }
        }
        logs.store_slice(&mut lanes);
        sum += total(&lanes);
    });
    sum / ONE_BIT / 2.0
}

/// What a transform leaves of a box.
fn bits(isa: Isa, transform: &Quantized, plane: &Grid<i32>, pool: &mut GridPool<i32>) -> f64 {
    let (Quantized { levels, blocks, .. }, step) = (transform, transform.step.max(1));
    let (dims, mut plane) = (plane.dims(), pool.copy_of(plane));
    let (mut bands, quantizers) = match *blocks {
        Some(blocks) => {
            let quantizer = Quantizer { step, rounding: 0 };
            let dct = Dct::new(dims, levels, blocks, 0, quantizer, false);
            let bands = dct.coefficients(isa, &mut plane, pool);
            pool.give([plane]);
            let quantizers = vec![quantizer; bands.len()];
            (bands, quantizers)
        }
        None => {
            (wavelet::forward(isa, plane, levels, pool), band_quantizers(dims, levels, step, 0))
        }
    };
    whiten::forward(isa, &mut bands[0], Whitening::SMOOTH);
    // Other boxes would predict the first mean.
    bands[0][[0; 3]] = 0;
    let means = BITS_OF_A_MEAN * bands[0].dims().iter().product::<usize>() as f64;
    let details: f64 =
        bands.iter().zip(quantizers).map(|(band, own)| cost(isa, band, own.step)).sum();
    pool.give(bands);
    means + details
}

/// Whether it beats both the 9/7 and rounding within a bound, by some `slices` of several channels. It does on the
/// fields of spectral models and on other data that lacks the finest waves.
pub fn wins_within_bound(
    isa: Isa,
    slices: &[&Grid<i32>],
    step: u32,
    size: f64,
    pool: &mut GridPool<i32>,
) -> bool {
    let blocks = Blocks::fitting(LEVELS, 0, size / f64::from(step.max(1)));
    let Some(blocks) = blocks.filter(|own| own.fraction_bits >= FEWEST_FRACTION_BITS) else {
        return false;
    };
    let wavelet = Quantized::new(Filter::Cdf97, 0, step);
    let words: usize = slices.iter().map(|own| own.dims().iter().product::<usize>()).sum();
    let [dct, wavelet] = [wavelet.in_blocks(blocks, 0), wavelet].map(|transform| {
        slices.iter().map(|own| bits(isa, &transform, own, pool)).sum::<f64>() / words as f64
    });
    let lead_of_rounding = (LEAD_OF_EACH_BIT * (wavelet - LEAD_FROM)).min(LARGEST_LEAD);
    wavelet - dct > lead_of_rounding.max(LEAST_SAVING).max(LEAST_SHARE * wavelet)
}

/// Which blocks may be taken. A coarse level that keeps few of a block's waves is drawn towards its mean.
#[derive(Clone, Copy)]
pub enum Sizes {
    Any,
    /// These keep the most at each level. They are deep only in a brick that has all slices, as bricks are shallow.
    Largest {
        has_all_slices: bool,
    },
}

/// The best DCT in place of a `wavelet`, for words of up to `size`. `None` if those are too many steps for any,
/// or if the largest do not beat a wavelet that lifts along z.
pub fn best(
    isa: Isa,
    wavelet: &Quantized,
    boxes: &[Grid<i32>],
    size: f64,
    may_be_deep: bool,
    sizes: Sizes,
    pool: &mut GridPool<i32>,
) -> Option<Quantized> {
    let (dims, step) = (boxes[0].dims(), wavelet.step.max(1));
    let deepest = if may_be_deep { dims[0].next_power_of_two().ilog2() as usize } else { 0 };
    let fitting = |levels: usize, z_levels: usize| {
        Some(
            wavelet.in_blocks(Blocks::fitting(levels, z_levels, size / f64::from(step))?, z_levels),
        )
    };
    let mut tried = |levels: usize, z_levels: usize| {
        let own = fitting(levels, z_levels)?;
        let bits = boxes.iter().map(|plane| bits(isa, &own, plane, pool)).sum::<f64>();
        Some((bits * (1.0 + TIME_OF_A_LEVEL * (levels + z_levels) as f64), own))
    };
    let cheaper = |one: &(f64, Quantized), other: &(f64, Quantized)| one.0.total_cmp(&other.0);
    if let Sizes::Largest { has_all_slices } = sizes {
        let deep = Some(deepest).filter(|&own| own > 0 && has_all_slices);
        if deep.is_none() && !wavelet.reduces_z() {
            return fitting(LEVELS, 0);
        }
        let both = [0].into_iter().chain(deep).filter_map(|z_levels| tried(LEVELS, z_levels));
        let (least, own) = both.min_by(cheaper)?;
        let rival = boxes.iter().map(|plane| bits(isa, wavelet, plane, pool));
        return (!wavelet.reduces_z() || least < rival.sum()).then_some(own);
    }
    let middle = LEVELS - 1;
    let mut depths = vec![0, deepest.min(2), deepest.min(middle)];
    depths.dedup();
    let first = depths
        .into_iter()
        .filter_map(|own| Some((tried(middle, own)?, own)))
        .min_by(|one, other| cheaper(&one.0, &other.0));
    let (first, z_levels) = first.map_or((None, 0), |(own, z_levels)| (Some(own), z_levels));
    let sides = (Blocks::FEWEST_LEVELS..=LEVELS).filter(|&own| own != middle);
    let others = sides.filter_map(|levels| {
        tried(levels, if z_levels == middle { deepest } else { z_levels }.min(levels))
    });
    first.into_iter().chain(others).min_by(cheaper).map(|own| own.1)
}
