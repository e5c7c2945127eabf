//! How closely a lossy mode keeps the samples.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// No sample may move further.
    Bound(f64),
    /// Quantize the wavelet's coefficients with this step, and accept what follows.
    Step(f64),
}

impl Precision {
    /// For a step, the bound that gives the same mean squared error.
    pub fn bound(self) -> f64 {
        match self {
            Self::Bound(bound) => bound,
            Self::Step(step) => step / 2.0,
        }
    }
}
