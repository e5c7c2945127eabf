//! The integer matrices of the DCTs of 1 to 32 words.

use std::f64::consts::PI;
use std::sync::OnceLock;

pub const LONGEST: usize = 32;
/// The bits after the point of the inverse's weights, which the format defines, and of the forward's.
pub const INVERSE_BITS: u32 = 13;
pub const FORWARD_BITS: u32 = 15;

/// For each input, its weight in each output. The others are zero.
pub type Matrix = [[i32; LONGEST]; LONGEST];

/// Of `turns` half turns over `parts`. A library's would not be the same on every machine.
fn cosine(turns: usize, parts: usize) -> f64 {
    let turns = turns % (2 * parts);
    let angle = PI * turns.min(2 * parts - turns) as f64 / parts as f64;
    (1..16).rfold(1.0, |sum, term| 1.0 - sum * angle * angle / f64::from(2 * term * (2 * term - 1)))
}

/// From `length` frequencies to as many words.
pub fn inverse(length: usize) -> &'static Matrix {
    static ALL: [OnceLock<Box<Matrix>>; LONGEST + 1] = [const { OnceLock::new() }; LONGEST + 1];
    ALL[length].get_or_init(|| {
        filled(length, &|frequency, at| {
            let scale = (if frequency == 0 { 1.0 } else { 2.0 } / length as f64).sqrt();
            scale * cosine((2 * at + 1) * frequency, 2 * length) * f64::from(1 << INVERSE_BITS)
        })
    })
}

/// It inverts the rounded matrix, which is not quite orthogonal, by a step of Newton's method from its transpose.
pub fn forward(length: usize) -> &'static Matrix {
    static ALL: [OnceLock<Box<Matrix>>; LONGEST + 1] = [const { OnceLock::new() }; LONGEST + 1];
    ALL[length].get_or_init(|| {
        let own = |frequency: usize, at: usize| {
            f64::from(inverse(length)[frequency][at]) / f64::from(1 << INVERSE_BITS)
        };
        let sum = |term: &dyn Fn(usize) -> f64| (0..length).map(term).sum::<f64>();
        let gram = Vec::from_iter(
            (0..length * length)
                .map(|pair| sum(&|at| own(pair / length, at) * own(pair % length, at))),
        );
        let mut matrix = filled(length, &|at, frequency| {
            let again = sum(&|other| gram[frequency * length + other] * own(other, at));
            (2.0 * own(frequency, at) - again) * f64::from(1 << FORWARD_BITS)
        });
        // A constant block must have only a mean, and that as precisely as can be.
        for frequency in 0..length {
            let wanted = if frequency == 0 {
                (f64::from(1 << FORWARD_BITS) / own(0, 0)).round() as i32
            } else {
                0
            };
            let excess = matrix.iter().map(|own| own[frequency]).sum::<i32>() - wanted;
            (0..excess.unsigned_abs() as usize)
                .for_each(|at| matrix[at % length][frequency] -= excess.signum());
        }
        matrix
    })
}

fn filled(length: usize, weight: &dyn Fn(usize, usize) -> f64) -> Box<Matrix> {
    let mut matrix = Box::new([[0; LONGEST]; LONGEST]);
    (0..length * length).for_each(|pair| {
        matrix[pair / length][pair % length] = weight(pair / length, pair % length).round() as i32
    });
    matrix
}
