//! How hard the encoder looks for the best way to code each brick.

use std::str::FromStr;

use crate::Error;

/// How hard the encoder works for a small file. Every decoder reads them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Effort {
    /// Level 1: short predictors and quick estimates.
    Fast,
    /// Level 2: predictors that are fitted to a few small tiles of each brick.
    #[default]
    Normal,
    /// Level 3: longer predictors and more tiles, which take several times as long.
    Thorough,
    /// Level 4: the smallest files, for archives. It is far slower both ways, and a coarse level
    /// needs the whole file.
    Archive,
}

/// Accepts the levels `1` to `4`.
impl FromStr for Effort {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim() {
            "1" => Ok(Self::Fast),
            "2" => Ok(Self::Normal),
            "3" => Ok(Self::Thorough),
            "4" => Ok(Self::Archive),
            other => Err(Error::InvalidSetting(format!("effort {other} is not 1, 2, 3 or 4"))),
        }
    }
}
