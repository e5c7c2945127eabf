//! How closely a lossy mode keeps the samples.

use crate::SampleType;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// No sample may move further.
    Bound(f64),
    /// Quantize the wavelet's coefficients with this step, and accept what follows.
    Step(f64),
}

impl Precision {
    /// Whether it lets any sample of this type change.
    pub fn can_lose(self, kind: SampleType) -> bool {
        match self {
            Self::Bound(bound) => bound >= if kind.is_float() { f64::MIN_POSITIVE } else { 1.0 },
            Self::Step(_) => true,
        }
    }

    /// For a step, the bound that gives the same mean squared error.
    pub fn bound(self) -> f64 {
        match self {
            Self::Bound(bound) => bound,
            Self::Step(step) => step / 2.0,
        }
    }
}
