//! What a source says of its values that lossy coding must respect.

use crate::{Mode, SampleType};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ValueRules {
    /// For a bound that is in real values: the largest slope, and the error that scaling itself may add.
    pub real_bound: Option<[f64; 2]>,
    /// Stored values that are no data, besides the padding.
    pub missing: Vec<f64>,
    /// Stored values outside these are no data.
    pub valid: Option<[f64; 2]>,
    /// Whether the values name classes or hold flags, so that none is near another.
    pub are_labels: bool,
}

impl ValueRules {
    /// The mode for the stored values that keeps the promise of `mode`.
    pub fn stored_mode(&self, mode: Mode, kind: SampleType) -> Mode {
        match (mode, self.real_bound) {
            _ if self.are_labels => Mode::Lossless,
            (Mode::MaxError(bound), Some([slope, rounding])) => {
                let stored = ((bound - rounding).max(0.0) / slope).min(f64::MAX);
                Mode::MaxError(if kind.is_float() { stored } else { stored.floor() })
            }
            _ => mode,
        }
    }

    pub fn set_any_apart(&self) -> bool {
        !self.missing.is_empty() || self.valid.is_some()
    }

    /// Those of the lowest and the highest sample that can be data.
    pub fn valid_keys(&self, kind: SampleType) -> [i64; 2] {
        let [least, most] = kind.finite_keys();
        // Both zeros are valid if one is.
        let signed = |[low, high]: [f64; 2]| [-(0.0 - low), high + 0.0];
        let key = |end: f64| kind.nearest_key(end).clamp(least, most);
        self.valid.map_or([least, most], |ends| signed(ends).map(key))
    }
}
