//! The size of the blocks that a block coder cuts bands into.

use std::fmt;
use std::str::FromStr;

use crate::volume::Dims;
use crate::{Error, Result};

/// The size of the code-blocks of [`Coder::Ebcot`](crate::Coder::Ebcot).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeBlock(Dims);

impl CodeBlock {
    pub(crate) const IMAGE: Self = Self([1, 64, 64]);
    pub(crate) const VOLUME: Self = Self([16, 16, 16]);

    /// Each side is a power of two up to 1,024, the height and width are at least 4, and the
    /// block has at most 2^18 coefficients.
    pub fn new(depth: usize, height: usize, width: usize) -> Result<Self> {
        let sides = [depth, height, width];
        let is_valid = sides.iter().all(|side| side.is_power_of_two() && *side <= 1 << 10)
            && height.min(width) >= 4
            && depth * height * width <= 1 << 18;
        is_valid.then_some(Self(sides)).ok_or_else(|| {
            Error::InvalidSetting(format!(
                "a code-block of {} needs sides that are powers of two up to 1024, at least 4x4 in a slice, and at most 2^18 coefficients",
                Self(sides)
            ))
        })
    }

    pub(crate) fn dims(self) -> Dims {
        self.0
    }
}

impl fmt::Display for CodeBlock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}x{}x{}", self.0[0], self.0[1], self.0[2])
    }
}

/// Accepts `16x16x16`, slowest axis first, and `64x64`.
impl FromStr for CodeBlock {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let sides: Option<Vec<usize>> =
            text.split(['x', 'X', '×', ',']).map(|side| side.trim().parse().ok()).collect();
        match sides.as_deref() {
            Some(&[height, width]) => Self::new(1, height, width),
            Some(&[depth, height, width]) => Self::new(depth, height, width),
            _ => {
                Err(Error::InvalidSetting(format!("{text:?} is not a size like 16x16x16 or 64x64")))
            }
        }
    }
}
