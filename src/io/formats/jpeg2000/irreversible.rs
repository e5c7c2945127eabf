//! The way of a lossy picture to its quantized bands, and what a decoder makes of those.

use std::array::from_fn;

use super::float_wavelet::{STANDARD_GAIN, transform_level};
use super::goal::Errors;
use super::picture::Picture;
use crate::coder::ht::MAGNITUDE_BITS;
use crate::transform::wavelet::regions;
use crate::volume::{Dims, Grid, GridPool, Subband};

/// The scaling that makes the 9/7 nearly orthonormal.
const ORTHONORMAL_GAIN: f64 = 1.149_604_398_860;
const TO_LUMA_CHROMA: [[f32; 3]; 3] =
    [[0.299, 0.587, 0.114], [-0.168_736, -0.331_264, 0.5], [0.5, -0.418_688, -0.081_312]];
const TO_COLOURS: [[f32; 3]; 3] =
    [[1.0, 0.0, 1.402], [1.0, -0.344_136, -0.714_136], [1.0, 1.772, 0.0]];
/// How far the floats of two decoders may differ, as a share of the samples' nominal range.
const DECODERS_DIFFER: f32 = 1.0 / (1 << 20) as f32;

/// A band's step, as the codestream has it.
#[derive(Clone, Copy)]
pub struct Step {
    pub exponent: u32,
    pub mantissa: u32,
    size: f32,
}

/// A transformed picture.
pub struct Coefficients<'a> {
    picture: Picture<'a>,
    places: Vec<Subband>,
    /// What each level splits, and last the low band.
    regions: Vec<Dims>,
    /// Each in the layout of `places`.
    components: Vec<Vec<f32>>,
}

impl<'a> Coefficients<'a> {
    pub fn new(picture: Picture<'a>) -> Self {
        let plane = |component| {
            let plane = picture.plane(component, &mut GridPool::default());
            let mut values = Vec::with_capacity(picture.size[0] * picture.size[1]);
            plane.rows().for_each(|row| values.extend(row.iter().map(|&word| word as f32)));
            values
        };
        let mut components = Vec::from_iter((0..picture.size[2]).map(plane));
        mix(&picture, &mut components, TO_LUMA_CHROMA);
        let regions = regions(picture.dims(), &picture.levels());
        for plane in &mut components {
            for &region in &regions[..regions.len() - 1] {
                transform_level(plane, picture.size[1], region, true);
            }
        }
        Self { picture, places: picture.bands(), regions, components }
    }

    /// A step for each band, such that all err as much as a step of `base` would in the samples.
    pub fn steps(&self, base: f64) -> Vec<Step> {
        let levels = self.regions.len() - 1;
        let step = |band: &Subband| {
            let range_bits = self.picture.range_bits(band);
            let regions = self.regions.iter().take((levels + 1 - band.resolution).min(levels));
            let splits = regions.flat_map(|region| &region[1..]).filter(|&&side| side > 1).count();
            let gain = ORTHONORMAL_GAIN * STANDARD_GAIN;
            let size = (0..splits as u32).fold(base, |size, split| {
                if split < range_bits - self.picture.bits { size * gain } else { size / gain }
            });
            let (range, finest) =
                (f64::from(1 << range_bits), 4.0 / f64::from(1 << MAGNITUDE_BITS));
            let (mut fraction, mut exponent) = ((size / range).clamp(finest, 1.0), 0);
            while fraction < 1.0 {
                (fraction, exponent) = (2.0 * fraction, exponent + 1);
            }
            let mantissa = ((fraction - 1.0) * 2048.0) as u32;
            let size = f64::from(2048 + mantissa) / 2048.0 * range / f64::from(1u32 << exponent);
            Step { exponent, mantissa, size: size as f32 }
        };
        self.places.iter().map(step).collect()
    }

    /// The bands of each component, in multiples of their steps.
    pub fn quantized(&self, steps: &[Step], pool: &mut GridPool<i32>) -> Vec<Vec<Grid<i32>>> {
        let mut band = |plane: &[f32], place: &Subband, step: &Step| {
            let (mut band, scale) = (pool.take(place.dims), step.size.recip());
            for (row, span) in band.rows_mut().zip(self.rows(place)) {
                row.iter_mut()
                    .zip(&plane[span])
                    .for_each(|(index, own)| *index = (own * scale) as i32);
            }
            band
        };
        let bands = |plane: &Vec<f32>| {
            self.places.iter().zip(steps).map(|(place, step)| band(plane, place, step)).collect()
        };
        self.components.iter().map(bands).collect()
    }

    /// The worst that a decoder makes of it, if that follows the standard and rounds as floats do.
    pub fn errors(&self, steps: &[Step]) -> Errors {
        let (picture, mut components) = (&self.picture, self.components.clone());
        for plane in &mut components {
            for (place, step) in self.places.iter().zip(steps) {
                let scale = step.size.recip();
                for span in self.rows(place) {
                    for own in &mut plane[span] {
                        let index = floor(own.abs() * scale);
                        *own = ((index + index.min(0.5)) * step.size).copysign(*own);
                    }
                }
            }
            for &region in self.regions.iter().rev().skip(1) {
                transform_level(plane, picture.size[1], region, false);
            }
        }
        mix(picture, &mut components, TO_COLOURS);
        let half = (1 << (picture.bits - 1)) as f32;
        let (mut errors, slack) = (Errors::default(), 0.5 + 2.0 * half * DECODERS_DIFFER);
        for (component, decoded) in components.iter().enumerate() {
            let plane = picture.plane(component, &mut GridPool::default());
            for (row, decoded) in plane.rows().zip(decoded.chunks_exact(picture.size[1])) {
                errors.add(row.iter().zip(decoded).map(|(&own, decoded)| {
                    ((decoded.clamp(-half, half - 1.0) - own as f32).abs() + slack) as u32
                }));
            }
        }
        errors
    }

    fn rows(&self, place: &Subband) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let ([_, top, left], [_, height, width], pitch) =
            (place.origin, place.dims, self.picture.size[1]);
        (top..top + height).map(move |y| y * pitch + left..y * pitch + left + width)
    }
}

/// For numbers from 0 to 2^23. SSE2 has no instruction for it.
fn floor(value: f32) -> f32 {
    const WHOLE: f32 = (1 << 23) as f32;
    let nearest = value + WHOLE - WHOLE;
    nearest - f32::from(nearest > value)
}

fn mix(picture: &Picture<'_>, components: &mut [Vec<f32>], matrix: [[f32; 3]; 3]) {
    if let (true, [first, second, third, ..]) = (picture.mixes_colours, components) {
        for ((a, b), c) in first.iter_mut().zip(second).zip(third) {
            [*a, *b, *c] =
                from_fn(|row| matrix[row][0] * *a + matrix[row][1] * *b + matrix[row][2] * *c);
        }
    }
}
