//! Part 1: every block is coded to its last pass, and a lossy picture is cut at one slope.

use super::codestream;
use super::goal::Task;
use super::irreversible::Coefficients;
use super::packets::Blocks;
use super::picture::Part;
use crate::Result;
use crate::coder::CodeBlock;
use crate::coder::ebcot::{self, Embedded, Place};
use crate::simd::Isa;
use crate::volume::{Grid, GridPool};

/// The step before truncation, in sample values: fine enough for truncation to decide alone.
const BASE_STEP: f64 = 0.25;
/// The squared error in RGB of a unit error in luma and in each chroma.
const COLOUR_WEIGHTS: [f64; 3] = [3.0, 3.258, 2.476];
/// In squared sample values per byte.
const SLOPES: [f64; 2] = [1e-3, 1e13];
const BISECTIONS: usize = 14;

pub fn encode(
    isa: Isa,
    Task { picture, goal }: &Task<'_>,
    pool: &mut GridPool<i32>,
) -> Result<Vec<u8>> {
    let (places, scratch) = (picture.bands(), &mut ebcot::Scratch::default());
    let mut code = |components: Vec<Vec<Grid<i32>>>, measures: bool| {
        Vec::from_iter(components.iter().map(|bands| {
            let block = |place: Place| {
                (place, ebcot::encode_block(isa, &bands[place.band], &place, measures, scratch))
            };
            Vec::from_iter(CodeBlock::IMAGE.places(&places).map(block))
        }))
    };
    let cut = |components: &[Vec<(Place, Embedded)>], slope: Option<f64>| {
        Vec::from_iter(components.iter().enumerate().map(|(component, blocks)| {
            let weight =
                COLOUR_WEIGHTS.get(component).filter(|_| picture.mixes_colours).unwrap_or(&1.0);
            let slope = slope.map(|slope| slope / (weight * BASE_STEP * BASE_STEP));
            Blocks::from_iter(blocks.iter().map(|(place, block)| (*place, block.truncate(slope))))
        }))
    };
    let whole = cut(&code(picture.reversible_bands(isa, pool), false), None);
    let lossless = codestream::write(picture, Part::One, None, &whole)?;
    if goal.is_met_by(&lossless) {
        return Ok(lossless);
    }
    let coefficients = Coefficients::new(*picture);
    let steps = coefficients.steps(BASE_STEP);
    let components = code(coefficients.quantized(&steps, pool), true);
    let (mut search, mut best) = (goal.bisection(SLOPES[0], SLOPES[1], BISECTIONS), None);
    while let slope @ Some(_) = search.trial() {
        let lossy = codestream::write(picture, Part::One, Some(&steps), &cut(&components, slope))?;
        let is_admitted = goal.admits(picture, &lossy)?;
        search.narrow(is_admitted);
        best = Some(lossy).filter(|_| is_admitted).or(best);
    }
    goal.choose(lossless, best)
}
