//! How hard the encoder looks for the best way to code each brick.

use std::str::FromStr;

use crate::Error;

/// How hard the encoder looks for the best transform. The format is the same for all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Effort {
    /// Level 1: a quick choice among the transforms that are fastest both ways.
    Fast,
    /// Level 2: a choice among all transforms, from estimates on small tiles.
    #[default]
    Normal,
    /// Level 3: a search with the coder's own model, which takes several times as long.
    Thorough,
}

/// Accepts the levels `1`, `2` and `3`.
impl FromStr for Effort {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim() {
            "1" => Ok(Self::Fast),
            "2" => Ok(Self::Normal),
            "3" => Ok(Self::Thorough),
            other => Err(Error::InvalidSetting(format!("effort {other} is not 1, 2 or 3"))),
        }
    }
}
