//! Smooth stand-ins for samples that are stored elsewhere, so that they make no edges to code.

/// Fills a half-size mean of the known values the same way, and enlarges it into the holes. A weight is
/// above 0 where the value is known, and values are 0 elsewhere.
pub fn fill(values: &mut [f64], weights: &[f64], shape: &[usize]) {
    if weights.iter().all(|&own| own > 0.0) || weights.iter().all(|&own| own == 0.0) {
        return;
    }
    let (mut sums, mut small) = (values.to_vec(), shape.to_vec());
    let mut counts = Vec::from_iter(weights.iter().map(|own| own.min(1.0)));
    for (axis, &length) in shape.iter().enumerate() {
        let pair = |at: usize| {
            [(2 * at, 1.0), ((2 * at + 1).min(length - 1), f64::from(2 * at + 1 < length))]
        };
        [sums, counts] =
            [sums, counts].map(|own| resample(&own, &small, axis, length.div_ceil(2), &pair));
        small[axis] = length.div_ceil(2);
    }
    let mut guess =
        Vec::from_iter(sums.iter().zip(&counts).map(|(sum, count)| sum / count.max(1.0)));
    fill(&mut guess, &counts, &small);
    for (axis, &length) in shape.iter().enumerate() {
        let last = small[axis] - 1;
        let neighbours = |at: usize| {
            [(at / 2, 0.75), ((at / 2 + 2 * (at % 2)).saturating_sub(1).min(last), 0.25)]
        };
        guess = resample(&guess, &small, axis, length, &neighbours);
        small[axis] = length;
    }
    for ((value, &weight), guess) in values.iter_mut().zip(weights).zip(guess) {
        *value = if weight > 0.0 { *value } else { guess };
    }
}

/// Makes `axis` so long. `taps` has two places along it, and their weights, for each new place.
fn resample(
    values: &[f64],
    shape: &[usize],
    axis: usize,
    length: usize,
    taps: &dyn Fn(usize) -> [(usize, f64); 2],
) -> Vec<f64> {
    let (inner, taps): (usize, _) =
        (shape[axis + 1..].iter().product(), Vec::from_iter((0..length).map(taps)));
    let mut result = Vec::with_capacity(values.len() / shape[axis] * length);
    for outer in values.chunks_exact(shape[axis] * inner) {
        for &[(one, first), (other, second)] in &taps {
            let pairs = outer[one * inner..][..inner].iter().zip(&outer[other * inner..]);
            result.extend(pairs.map(|(one, other)| first * one + second * other));
        }
    }
    result
}
