//! From samples to coded blocks: level shift, component transform, wavelet, quantization, Tier-1.

use super::packets::Blocks;
use crate::coder::CodeBlock;
use crate::coder::ebcot::{self, Embedded, Place};
use crate::simd::Isa;
use crate::transform::wavelet::{self, Filter, Level};
use crate::volume::{Dims, Grid, GridPool, Subband};

const MOST_LEVELS: u32 = 5;
/// Samples enter the 9/7 with this many bits in all.
const FIXED_POINT_BITS: u32 = 22;
/// The step before truncation, in sample values: fine enough for truncation to decide alone.
const BASE_STEP: f64 = 0.25;
/// The standard's scaling of the 9/7, and the one that makes it nearly orthonormal.
const STANDARD_GAIN: f64 = 1.230_174_104_914;
const ORTHONORMAL_GAIN: f64 = 1.149_604_398_860;
const LUMA_CHROMA: [[f64; 3]; 3] =
    [[0.299, 0.587, 0.114], [-0.168_736, -0.331_264, 0.5], [0.5, -0.418_688, -0.081_312]];
/// The squared error in RGB of a unit error in each of those.
const COLOUR_WEIGHTS: [f64; 3] = [3.0, 3.258, 2.476];

pub struct Picture {
    /// One slice each. The first three of three or more are RGB.
    pub components: Vec<Grid<i32>>,
    pub bits: u32,
    pub is_signed: bool,
}

/// A picture coded to its last pass, ready to be cut at any slope.
pub struct Tile {
    pub(super) dims: Dims,
    pub(super) bits: u32,
    pub(super) is_signed: bool,
    pub(super) is_reversible: bool,
    pub(super) bands: Vec<Subband>,
    /// The exponent and mantissa of each band's step.
    pub(super) steps: Vec<(u32, u32)>,
    pub(super) components: Vec<Vec<(Place, Embedded)>>,
}

impl Tile {
    pub fn new(isa: Isa, picture: &Picture, is_reversible: bool) -> Self {
        let (dims, bits) = (picture.components[0].dims(), picture.bits);
        let in_plane = if is_reversible { Filter::CDF_5_3 } else { Filter::Cdf97 };
        let levels = vec![
            Level { along_z: None, in_plane };
            dims[1].max(dims[2]).ilog2().min(MOST_LEVELS) as usize
        ];
        let bands = wavelet::subbands(dims, &levels);
        let scales: Vec<_> =
            bands.iter().map(|band| BandScale::new(band, dims, &levels, bits)).collect();
        let (pool, scratch) = (&mut GridPool::default(), &mut ebcot::Scratch::default());
        let code = |plane: Grid<i32>| {
            let mut grids = wavelet::forward(isa, plane, &levels, pool);
            for (grid, scale) in grids.iter_mut().zip(&scales).filter(|_| !is_reversible) {
                grid.rows_mut()
                    .flatten()
                    .for_each(|word| *word = (f64::from(*word) * scale.to_index) as i32);
            }
            let block = |place: Place| {
                (
                    place,
                    ebcot::encode_block(isa, &grids[place.band], &place, !is_reversible, scratch),
                )
            };
            CodeBlock::IMAGE.places(&bands).map(block).collect()
        };
        let components = shifted(picture, is_reversible).into_iter().map(code).collect();
        let steps = scales
            .iter()
            .map(|scale| if is_reversible { (scale.range_bits, 0) } else { scale.step })
            .collect();
        Self { dims, bits, is_signed: picture.is_signed, is_reversible, bands, steps, components }
    }

    /// The codestream. A `slope`, in squared sample values per byte, truncates the passes.
    pub fn truncated(&self, slope: Option<f64>) -> Vec<Blocks> {
        let cut = |(component, blocks): (usize, &Vec<(Place, Embedded)>)| {
            let weight =
                COLOUR_WEIGHTS.get(component).filter(|_| self.has_colour()).unwrap_or(&1.0);
            let slope = slope.map(|slope| slope / (weight * BASE_STEP * BASE_STEP));
            blocks.iter().map(|(place, block)| (*place, block.truncate(slope))).collect()
        };
        self.components.iter().enumerate().map(cut).collect()
    }

    pub(super) fn has_colour(&self) -> bool {
        self.components.len() >= 3
    }
}

/// Centred on zero, in luma and chroma, and for the 9/7 in fixed point.
fn shifted(picture: &Picture, is_reversible: bool) -> Vec<Grid<i32>> {
    let middle = if picture.is_signed { 0 } else { 1 << (picture.bits - 1) };
    let one = if is_reversible { 1 } else { 1 << (FIXED_POINT_BITS - picture.bits) };
    let mut planes = picture.components.clone();
    planes
        .iter_mut()
        .flat_map(Grid::rows_mut)
        .flatten()
        .for_each(|word| *word = (*word - middle) * one);
    if let [first, second, third, ..] = &mut planes[..] {
        for at in first.positions() {
            let colours @ [red, green, blue] = [first[at], second[at], third[at]];
            let mix = |weights: [f64; 3]| {
                weights
                    .iter()
                    .zip(colours)
                    .map(|(weight, word)| weight * f64::from(word))
                    .sum::<f64>()
                    .round() as i32
            };
            [first[at], second[at], third[at]] = if is_reversible {
                [(red + 2 * green + blue) >> 2, blue - green, red - green]
            } else {
                LUMA_CHROMA.map(mix)
            };
        }
    }
    planes
}

struct BandScale {
    /// The band's nominal range.
    range_bits: u32,
    step: (u32, u32),
    /// From a lifted fixed-point word to a multiple of the step.
    to_index: f64,
}

impl BandScale {
    fn new(band: &Subband, dims: Dims, levels: &[Level], bits: u32) -> Self {
        let highs = (1..3).filter(|&axis| band.origin[axis] > 0).count() as i32;
        let passed = levels.len() + 1 - band.resolution.max(1);
        let regions = wavelet::regions(dims, levels).into_iter().take(passed.min(levels.len()));
        let splits: i32 =
            regions.map(|region| i32::from(region[1] > 1) + i32::from(region[2] > 1)).sum();
        // `gain` to the number of low halves less that of high halves.
        let power = |gain: f64| {
            (0..splits).fold(
                1.0,
                |product, split| if split < highs { product / gain } else { product * gain },
            )
        };
        let range_bits = bits + highs as u32;
        let mut fraction =
            BASE_STEP / power(ORTHONORMAL_GAIN) / power(STANDARD_GAIN) / f64::from(1 << range_bits);
        let mut exponent = 0;
        while fraction < 1.0 {
            (fraction, exponent) = (2.0 * fraction, exponent + 1);
        }
        let mantissa = ((fraction - 1.0) * 2048.0) as u32;
        let step = f64::from(2048 + mantissa) / 2048.0 * f64::from(1 << range_bits)
            / f64::from(1u32 << exponent);
        let to_index =
            1.0 / power(STANDARD_GAIN) / step / f64::from(1 << (FIXED_POINT_BITS - bits));
        Self { range_bits, step: (exponent, mantissa), to_index }
    }
}
