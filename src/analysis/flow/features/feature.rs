//! The features, and their formulas. wgsl/analysis/derive.wgsl has the same.

use std::array::from_fn;
use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A scalar that follows from the velocity. S and Ω are the symmetric and the antisymmetric part of its gradient.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// The length of the velocity.
    Speed,
    /// The trace of the gradient.
    Divergence,
    /// The length of the curl.
    Vorticity,
    /// `(|Ω|² - |S|²) / 2`, which is above 0 in a vortex.
    Q,
    /// The middle eigenvalue of `S² + Ω²`, which is below 0 in a vortex.
    Lambda2,
}

impl Feature {
    /// Every feature of this release.
    pub const ALL: &[Self] =
        &[Self::Speed, Self::Divergence, Self::Vorticity, Self::Q, Self::Lambda2];

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        ["speed", "divergence", "vorticity", "q", "lambda2"][self as usize]
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Feature {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|own| own.name().eq_ignore_ascii_case(text)).ok_or_else(
            || {
                let names = Vec::from_iter(Self::ALL.iter().map(|own| own.name())).join(", ");
                Error::InvalidSetting(format!("the feature {text:?} is not one of: {names}"))
            },
        )
    }
}

/// The change of the velocity along x, along y and along z.
pub type Gradient = [[f32; 3]; 3];

#[inline(always)]
pub fn length([x, y, z]: [f32; 3]) -> f32 {
    (x * x + y * y + z * z).sqrt()
}

#[inline(always)]
pub fn divergence([x, y, z]: Gradient) -> f32 {
    x[0] + y[1] + z[2]
}

#[inline(always)]
pub fn vorticity([x, y, z]: Gradient) -> f32 {
    length([y[2] - z[1], z[0] - x[2], x[1] - y[0]])
}

#[inline(always)]
pub fn q([x, y, z]: Gradient) -> f32 {
    -0.5 * (x[0] * x[0] + y[1] * y[1] + z[2] * z[2]) - (x[1] * y[0] + x[2] * z[0] + y[2] * z[1])
}

/// A symmetric matrix: its diagonal, and then yz, xz and xy.
type Symmetric = [f32; 6];

#[inline(always)]
fn squares([a, b, c, d, e, f]: Symmetric) -> f32 {
    a * a + b * b + c * c + 2.0 * (d * d + e * e + f * f)
}

#[inline(always)]
fn scaled([a, b, c, d, e, f]: Symmetric, by: f32) -> Symmetric {
    [a * by, b * by, c * by, d * by, e * by, f * by]
}

/// In a vortex two eigenvalues nearly meet, where the cubic's roots lose half their digits. So only the third is
/// taken from the cubic. Without its share, the size of the matrix is how far the two are apart.
#[inline(always)]
pub fn lambda2(gradient: Gradient) -> f32 {
    // S² + Ω² is the symmetric part of the gradient's square.
    let [x, y, z] = gradient;
    let square =
        |row: [f32; 3], part: usize| row[0] * x[part] + row[1] * y[part] + row[2] * z[part];
    let [xx, yy, zz] = [square(x, 0), square(y, 1), square(z, 2)];
    let mean = (xx + yy + zz) * (1.0 / 3.0);
    let [yz, xz, xy] =
        [square(y, 2) + square(z, 1), square(x, 2) + square(z, 0), square(x, 1) + square(y, 0)];
    let traceless = [xx - mean, yy - mean, zz - mean, 0.5 * yz, 0.5 * xz, 0.5 * xy];
    // Its squares could leave the range of a float.
    let [a, b, c, d, e, f] = traceless;
    let rough = a.abs() + b.abs() + c.abs() + d.abs() + e.abs() + f.abs() + f32::MIN_POSITIVE;
    let rough_unit = scaled(traceless, 1.0 / rough);
    let size = (squares(rough_unit) * (1.0 / 6.0) + 1e-20).sqrt();
    let [a, b, c, d, e, f] = scaled(rough_unit, 1.0 / size);

    // The eigenvalues are now the roots of r³ - 3 r = the determinant.
    let determinant = a * (b * c - d * d) - f * (f * c - d * e) + e * (f * d - b * e);
    let newton =
        |root: f32| (2.0 * root * root * root + determinant.abs()) / (3.0 * root * root - 3.0);
    let far = newton(newton(1.7345 + 0.134 * determinant.abs())).copysign(determinant);
    let [a, b, c] = [a + 0.5 * far, b + 0.5 * far, c + 0.5 * far];
    let gap_squared = 3.0 - 0.75 * far * far;
    let share = 1.5 * far / (2.25 * far * far - gap_squared);
    let projection = [
        a * a + f * f + e * e - gap_squared,
        f * f + b * b + d * d - gap_squared,
        e * e + d * d + c * c - gap_squared,
        f * e + b * d + d * c,
        a * e + f * d + e * c,
        a * f + f * b + e * d,
    ];
    let shifted = [a, b, c, d, e, f];
    let gap = (0.5 * squares(from_fn(|part| shifted[part] - share * projection[part]))).sqrt();
    mean + rough * size * (gap.copysign(far) - 0.5 * far)
}
