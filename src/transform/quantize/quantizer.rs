//! How one band is quantized.

pub const LARGEST_STEP: u32 = 1 << 30;

/// A word becomes `(|word| + rounding) / step`, with its sign, and comes back times `step`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantizer {
    /// From 1 to [`LARGEST_STEP`].
    pub step: u32,
    /// Below `step`. Less than half of it widens the zone that becomes zero.
    pub rounding: u32,
}

impl Quantizer {
    /// The coarsest that leaves no error above `tolerance`.
    pub fn within(tolerance: u32) -> Self {
        Self { step: 2 * tolerance + 1, rounding: tolerance }
    }
}

/// The stage.
pub struct Quantize {
    /// One for each band, or none where an earlier stage has quantized.
    pub quantizers: Vec<Quantizer>,
    /// Whether stray words are cleared first.
    pub is_thinned: bool,
}
