//! Logarithms that are the same on every machine, for choices that decide bytes.

/// One bit in the units of [`log2_fixed`].
pub const LOG_ONE: u32 = 256;

/// log2 of a positive value, exact at powers of two and linear between them.
#[inline(always)]
pub fn log2_fixed(value: i32) -> u32 {
    ((value as f32).to_bits() >> 15).wrapping_sub(127 * LOG_ONE)
}

/// log2 of a positive value to within 10^-7, from a series in exactly rounded arithmetic.
pub fn log2(value: u32) -> f64 {
    let whole = value.ilog2();
    let fraction = f64::from(value) / f64::from(1u32 << whole);
    let ratio = (fraction - 1.0) / (fraction + 1.0);
    let terms = [1.0 / 13.0, 1.0 / 11.0, 1.0 / 9.0, 1.0 / 7.0, 1.0 / 5.0, 1.0 / 3.0, 1.0];
    let series = terms.iter().fold(0.0, |sum, term| sum * ratio * ratio + term);
    f64::from(whole) + 2.0 * std::f64::consts::LOG2_E * ratio * series
}

#[test]
fn the_series_follows_the_logarithm() {
    for value in (1..5000).chain([u32::MAX]) {
        assert!((log2(value) - f64::from(value).log2()).abs() < 1e-7, "{value}");
    }
}
