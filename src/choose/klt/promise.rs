//! Looks at a few boxes for channels that are alike, so that other volumes pay nothing for a trial.

use super::matrix::{Matrix, dot, factors};
use crate::Result;
use crate::choose::ReadBoxes;
use crate::primitive::log2;
use crate::transform::layers::{Survey, exponent_of, power_of_two};
use crate::volume::{Brick, Extent, Number};

const BOXES: usize = 6;
const BOX_POSITIONS: usize = 1 << 9;
const MOST_CHANNELS: usize = 32;
/// In a smaller volume, the vectors would take more than they save.
const FEWEST_POSITIONS: usize = 1 << 8;
/// For each sample, at a high rate.
const LEAST_BITS: f64 = 0.08;

/// `has_colours` says whether the colour transform is the alternative.
pub fn is_promising(
    volume: Extent,
    data: &Survey,
    has_colours: bool,
    read: ReadBoxes<'_>,
) -> Result<bool> {
    let channels = volume[4].min(MOST_CHANNELS);
    if channels < 2 || volume[..4].iter().product::<usize>() < FEWEST_POSITIONS {
        return Ok(false);
    }
    let width = volume[3].min(BOX_POSITIONS / volume[2].min(16));
    let extent = [1, 1, volume[2].min(BOX_POSITIONS / width), width, channels];
    let place = |number: usize| {
        let within = |axis: usize| 2 * ((number * [1, 5, 1, 5, 0][axis] + 2 * axis) % BOXES) + 1;
        Brick {
            number,
            origin: std::array::from_fn(|axis| {
                (volume[axis] - extent[axis]) * within(axis) / (2 * BOXES)
            }),
            extent,
        }
    };
    let mut details: Matrix = vec![Vec::new(); channels];
    for samples in read(&Vec::from_iter((0..BOXES).map(place)))? {
        let (samples, range) = (samples.as_slice(), data.range(samples.as_slice().sample_type()));
        let values: Vec<f64> = with_slice!(samples, all => all.iter().map(|own| if data.holds(own.key()) { own.to_real() / range } else { f64::NAN }).collect());
        for (details, values) in details.iter_mut().zip(values.chunks(values.len() / channels)) {
            details.extend(
                values
                    .windows(2)
                    .map(|own| Some(own[1] - own[0]).filter(|own| own.is_finite()).unwrap_or(0.0)),
            );
        }
    }
    let plain = bits(&details, false);
    let (mut usual, best) = (plain, bits(&details, true));
    if has_colours && matches!(channels, 3 | 4) {
        let mixed = |[r, g, b]: [f64; 3]| {
            Vec::from_iter(
                (0..details[0].len())
                    .map(|at| r * details[0][at] + g * details[1][at] + b * details[2][at]),
            )
        };
        // Y, Co and Cg, as their errors weigh.
        let colours =
            [[0.433, 0.866, 0.433], [0.707, 0.0, -0.707], [-0.433, 0.866, -0.433]].map(mixed);
        usual =
            usual.min(bits(&colours.into_iter().chain(details.get(3).cloned()).collect(), false));
    }
    Ok(usual - best > LEAST_BITS * channels as f64)
}

/// Half the logarithms of the variances of some lists, or of what is left of each after the others. Those under a
/// thousandth of the mean count as that.
fn bits(lists: &Matrix, is_transformed: bool) -> f64 {
    let floor =
        lists.iter().map(|own| dot(own, own)).sum::<f64>() / lists.len() as f64 / 1e3 + 1e-200;
    let product = |one: usize, other: usize| match one == other {
        true => dot(&lists[one], &lists[one]) + floor,
        false => {
            if is_transformed {
                dot(&lists[one], &lists[other])
            } else {
                0.0
            }
        }
    };
    let mut covariance: Matrix = (0..lists.len())
        .map(|one| (0..lists.len()).map(|other| product(one, other)).collect())
        .collect();
    let log = |value: f64| {
        f64::from(exponent_of(value) - 16)
            + log2((value * power_of_two(16 - exponent_of(value))) as u32)
    };
    covariance = factors(&covariance, 0.0);
    // A factor's largest entry is its pivot.
    covariance.iter().map(|row| log(row.iter().fold(0.0, |most, own| own.abs().max(most)))).sum()
}
