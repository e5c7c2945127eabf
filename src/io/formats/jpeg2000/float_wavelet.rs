//! The 9/7 with the standard's own constants. It works on 32-bit floats in a fixed order, and so gives the
//! same on every machine.

use crate::volume::Dims;

/// For the odd, even, odd and even samples.
const LIFTING: [f32; 4] = [-1.586_134_3, -0.052_980_118, 0.882_911_1, 0.443_506_87];
/// The standard's scaling.
pub const STANDARD_GAIN: f64 = 1.230_174_104_914;

/// Splits or joins the top left `region` of a plane.
pub fn transform_level(
    plane: &mut [f32],
    pitch: usize,
    [_, height, width]: Dims,
    is_forward: bool,
) {
    let (mut lines, mut line) = (vec![0.0; height * width], vec![0.0; width]);
    let ([low_rows, low_columns], at) =
        ([height, width].map(|side| side.div_ceil(2)), |y: usize| y * pitch);
    // Where a row lies once the even ones are parted from the odd ones.
    let parted = |y: usize| y % 2 * low_rows + y / 2;
    if is_forward {
        for y in 0..height {
            lines[parted(y) * width..][..width].copy_from_slice(&plane[at(y)..][..width]);
        }
        lift(&mut lines, low_rows * width, width, true);
        for (y, row) in lines.chunks_exact(width).enumerate() {
            let out = &mut plane[at(y)..][..width];
            let (evens, odds) = out.split_at_mut(low_columns);
            evens[low_columns - 1] = row[width - 1];
            for ((even, odd), pair) in evens.iter_mut().zip(odds).zip(row.as_chunks::<2>().0) {
                [*even, *odd] = *pair;
            }
            lift(out, low_columns, 1, true);
        }
        return;
    }
    for (y, row) in lines.chunks_exact_mut(width).enumerate() {
        line.copy_from_slice(&plane[at(y)..][..width]);
        lift(&mut line, low_columns, 1, false);
        let (evens, odds) = line.split_at(low_columns);
        row[width - 1] = evens[low_columns - 1];
        for ((even, odd), pair) in evens.iter().zip(odds).zip(row.as_chunks_mut::<2>().0) {
            *pair = [*even, *odd];
        }
    }
    lift(&mut lines, low_rows * width, width, false);
    for y in 0..height {
        plane[at(y)..][..width].copy_from_slice(&lines[parted(y) * width..][..width]);
    }
}

/// `values` has the even lines of `unit` values each, and from `middle` on the odd ones.
fn lift(values: &mut [f32], middle: usize, unit: usize, is_forward: bool) {
    let (evens, odds) = values.split_at_mut(middle);
    if odds.is_empty() {
        return;
    }
    let scale = |evens: &mut [f32], odds: &mut [f32], gain: f64| {
        evens.iter_mut().for_each(|own| *own *= (1.0 / gain) as f32);
        odds.iter_mut().for_each(|own| *own *= gain as f32);
    };
    if !is_forward {
        scale(evens, odds, 1.0 / STANDARD_GAIN);
    }
    for step in 0..LIFTING.len() {
        let (step, sign) = if is_forward { (step, 1.0) } else { (LIFTING.len() - 1 - step, -1.0) };
        let weight = sign * LIFTING[step];
        let (mut targets, sources) =
            if step % 2 == 0 { (&mut *odds, &*evens) } else { (&mut *evens, &*odds) };
        // A line at either end has the same neighbour on both sides.
        if step % 2 == 1 {
            add(&mut targets[..unit], sources, sources, weight);
            targets = &mut targets[unit..];
        }
        let inner = sources.len() - unit;
        add(targets, sources, &sources[unit..], weight);
        add(&mut targets[inner..], &sources[inner..], &sources[inner..], weight);
    }
    if is_forward {
        scale(evens, odds, STANDARD_GAIN);
    }
}

fn add(targets: &mut [f32], one: &[f32], other: &[f32], weight: f32) {
    for (target, (one, other)) in targets.iter_mut().zip(one.iter().zip(other)) {
        *target += weight * (one + other);
    }
}
