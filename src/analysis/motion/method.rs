//! The ways to find motion.

use std::fmt;
use std::str::FromStr;

use crate::transform::motion::search::BlockMethod;
use crate::{Error, Result};

/// How motion is found. All but [`Flow`](Self::Flow) give one vector to each block, in quarters of a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Tries every whole vector in the range.
    Full,
    /// Walks downhill in ever smaller diamonds.
    Diamond,
    /// Searches halved frames first.
    #[default]
    Pyramid,
    /// As `Full`, on local binary patterns, which a change of brightness leaves alone.
    Binary,
    /// Dense optical flow: a vector for each sample.
    Flow,
}

impl Method {
    /// Every method of this release.
    pub const ALL: &[Self] = &[Self::Full, Self::Diamond, Self::Pyramid, Self::Binary, Self::Flow];

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        ["full", "diamond", "pyramid", "binary", "flow"][self as usize]
    }

    pub(super) fn of_blocks(self) -> Option<BlockMethod> {
        match self {
            Self::Full => Some(BlockMethod::Full),
            Self::Diamond => Some(BlockMethod::Diamond),
            Self::Pyramid => Some(BlockMethod::Pyramid),
            Self::Binary => Some(BlockMethod::Binary),
            Self::Flow => None,
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|own| own.name().eq_ignore_ascii_case(text.trim()));
        found.copied().ok_or_else(|| {
            let known = Vec::from_iter(Self::ALL.iter().map(|own| own.name()));
            Error::InvalidSetting(format!("method {text:?} is not one of: {}", known.join(", ")))
        })
    }
}
