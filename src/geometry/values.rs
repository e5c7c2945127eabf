//! What the stored values of an image stand for.

use super::lookup::LookupTable;
use super::model::{Geometry, Meaning, Scale, UNSCALED};
use crate::{Info, SampleType};

impl Geometry {
    /// Says that the two channels are the parts of [complex](Self::is_complex) numbers.
    #[must_use]
    pub fn with_complex_values(self) -> Self {
        Self { meaning: Meaning::Complex, ..self }
    }

    /// The slope and intercept from stored to real values: none, one pair, or one for each slice.
    pub fn scaling(&self) -> &[[f64; 2]] {
        &self.scales
    }

    /// In place of a scaling, the real values of stored ones, or their colours if it [is a palette](Self::has_palette).
    pub fn lookup_table(&self) -> Option<&LookupTable> {
        self.lookup.as_ref()
    }

    /// The stored value that the source declared to be no data; of a range of them, the end that it gave first.
    pub fn padding(&self) -> Option<f64> {
        self.padding.first().copied()
    }

    /// How the values are to be shown: `plain` for brightness and RGB, `inverted` where the lowest is
    /// white, `palette`, `ycbcr`, `video-ycbcr`, `other-colours` or `complex`.
    pub fn photometric(&self) -> &'static str {
        match self.meaning {
            Meaning::Plain => "plain",
            Meaning::Complex => "complex",
            Meaning::Palette => "palette",
            Meaning::Inverted => "inverted",
            Meaning::OtherColours => "other-colours",
            Meaning::Ybr => "ycbcr",
            Meaning::VideoYbr => "video-ycbcr",
        }
    }

    /// Whether the two channels are the real and imaginary parts of complex numbers.
    pub fn is_complex(&self) -> bool {
        self.meaning == Meaning::Complex
    }

    /// Whether the values are indices into a palette, which lossy coding would scramble.
    pub fn has_palette(&self) -> bool {
        self.meaning == Meaning::Palette
    }

    /// Whether the samples have been through lossy coding, in the stream that this is from or before.
    pub fn ever_lossy(&self, info: &Info) -> bool {
        self.was_lossy || !info.mode().is_lossless()
    }

    /// If an error bound is taken in real values, as it is for netCDF, HDF5, Zarr and FITS: how far
    /// a real value moves, at most, when its stored one moves by 1.
    #[doc(hidden)]
    pub fn real_step(&self) -> Option<f64> {
        self.rules.real_bound.map(|[slope, _]| slope)
    }

    /// Whether the values name classes or hold flags. They are then coded losslessly in every mode.
    pub fn is_categorical(&self) -> bool {
        self.rules.are_labels
    }

    /// Has bounds taken in real values, which readers compute with this relative `precision`. Set the
    /// scales first.
    pub(crate) fn bound_real_values(&mut self, kind: SampleType, precision: f64) {
        let stored = if kind.is_float() { 0.0 } else { 2f64.powi(8 * kind.size() as i32) };
        let rounding = |[slope, intercept]: Scale| {
            let is_exact = intercept.fract() == 0.0
                && (slope.fract() == 0.0 || slope.abs().log2().fract() == 0.0);
            if is_exact { 0.0 } else { 2.0 * precision * (slope.abs() * stored + intercept.abs()) }
        };
        let each = self.scales.iter().map(|&scale| [scale[0].abs(), rounding(scale)]);
        self.rules.real_bound = each.reduce(|one, other| [0, 1].map(|at| one[at].max(other[at])));
    }

    pub(crate) fn set_scales(&mut self, mut scales: Vec<Scale>) {
        for scale in &mut scales {
            if !scale[0].is_normal() || !scale[1].is_finite() {
                *scale = UNSCALED;
            }
        }
        if scales.iter().all(|scale| *scale == scales[0]) {
            scales.truncate(usize::from(scales.first() != Some(&UNSCALED)));
        }
        self.scales = scales;
    }

    pub(crate) fn set_padding(&mut self, values: impl IntoIterator<Item = f64>) {
        self.padding = values.into_iter().take_while(|value| value.is_finite()).take(2).collect();
        self.padding.dedup();
    }

    pub(crate) fn scale(&self, slice: usize) -> Scale {
        *self.scales.get(slice).or(self.scales.first()).unwrap_or(&UNSCALED)
    }
}
