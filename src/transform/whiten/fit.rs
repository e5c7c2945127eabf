//! Fits whitening weights to a sample of a subband.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::Whitening;
use crate::simd::run::{RUN, first_lanes, load, to_floats};
use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, Word};

/// A weight that explains less of the variance than this is not worth its pass.
const LEAST_GAIN: f64 = 0.02;

/// Weighted least squares over some slices of bands, leaving out their border. Each column is
/// divided by its own energy, as the coder's contexts do, or edges would decide alone.
/// Every lane rounds each step exactly, so all instruction sets agree.
pub fn fit<W: Word>(isa: Isa, slices: &[(&Grid<W>, usize)]) -> Whitening {
    vectorized!(isa, simd => {
        let zero = f32x16::splat(simd, 0.0);
        let [mut beside, mut above] = [Regression { target: zero, source: zero, cross: zero }; 2];
        for &(band, z) in slices {
            let [_, height, width] = band.dims();
            if width < 8 || height < 4 {
                continue;
            }
            for x in (2..width - 2).step_by(RUN) {
                let inside = first_lanes::<_, i32>(simd, RUN.min(width - 2 - x));
                let mut up = floats(simd, band.words(), band.row_start(z, 1) + x);
                let [mut own, mut sides, mut both, mut upper, mut vertical] = [zero; 5];
                for y in 2..height - 1 {
                    let window = &band.words()[band.row_start(z, y) + x - 1..][..RUN + 2];
                    let word = floats(simd, window, 1);
                    let pair = floats(simd, window, 0) + floats(simd, window, 2);
                    own += word * word;
                    sides += pair * pair;
                    both += word * pair;
                    upper += up * up;
                    vertical += word * up;
                    up = word;
                }
                let (weight, floor) = ((inside & 1).to_float(), height as f32);
                beside.add([own, sides, both], weight, floor);
                above.add([own, upper, vertical], weight, floor);
            }
        }
        Whitening { beside: beside.weight(), above: above.weight() }
    })
}

#[inline(always)]
fn floats<S: Simd, W: Word>(simd: S, words: &[W], at: usize) -> f32x16<S> {
    to_floats::<S, W>(load(simd, words, at))
}

#[derive(Clone, Copy)]
struct Regression<S: Simd> {
    target: f32x16<S>,
    source: f32x16<S>,
    cross: f32x16<S>,
}

impl<S: Simd> Regression<S> {
    #[inline(always)]
    fn add(&mut self, [target, source, cross]: [f32x16<S>; 3], weight: f32x16<S>, floor: f32) {
        let scale = weight / (target + source + floor);
        self.target += target * scale;
        self.source += source * scale;
        self.cross += cross * scale;
    }

    #[inline(always)]
    fn weight(&self) -> i8 {
        let total = |lanes: &[f32]| lanes.iter().copied().map(f64::from).sum::<f64>();
        let [target, source, cross] =
            [self.target.as_slice(), self.source.as_slice(), self.cross.as_slice()].map(total);
        if cross * cross <= LEAST_GAIN * target * source {
            return 0;
        }
        (64.0 * cross / source).round().clamp(-64.0, 64.0) as i8
    }
}
