//! A made-up CT scan, so that a report holds nothing of its sender's data.

use voxwave::AnyArray;
use voxwave::ndarray::Array3;

const SIDE: usize = 512;
const PADDING: i16 = -2000;
const AIR: i16 = -1000;

/// A noisy body with a shell of bone, in the scanner's round field. It is the same on every machine.
pub fn scan(slices: usize) -> AnyArray {
    let sample = |(z, y, x): (usize, usize, usize)| {
        let [down, across] = [y, x].map(|at| (at.abs_diff(SIDE / 2) as i64).pow(2));
        if down + across > 250 * 250 {
            return PADDING;
        }
        let radius = 150 + (z % 128).abs_diff(64) as i64;
        let depth = (radius * radius - across - 3 * down / 2) / radius;
        let tissue = 130 * depth.clamp(0, 16) - 65 * (depth - 24).clamp(0, 16);
        // A scanner's noise is shared between neighbours.
        let blurred = [0, 1, SIDE, SIDE + 1].map(|step| noise((z * SIDE + y) * SIDE + x + step));
        AIR + tissue as i16 + blurred.iter().sum::<i16>()
    };
    Array3::from_shape_fn((slices, SIDE, SIDE), sample).into_dyn().into()
}

fn noise(place: usize) -> i16 {
    let mixed = (place as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 60) as i16 - 8
}
