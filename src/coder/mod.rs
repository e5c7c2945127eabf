//! Entropy coders. A coder turns the bands of a plane into one chunk of bytes per resolution.

pub mod ans;
#[cfg(feature = "gpu")]
pub mod gpu;

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::cpu::Isa;
use crate::volume::{Grid, Word};
use crate::wavelet::Subband;

/// The entropy coder of a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coder {
    /// Context-modelled, interleaved rANS.
    #[default]
    Ans,
}

/// Memory that one thread's coders reuse from plane to plane.
#[derive(Default)]
pub struct Scratch<W> {
    ans: ans::Scratch<W>,
}

impl Coder {
    /// Every coder of this release.
    pub const ALL: &[Self] = &[Self::Ans];

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ans => "ans",
        }
    }

    pub(crate) fn id(self) -> u8 {
        match self {
            Self::Ans => 0,
        }
    }

    /// `places` describes `bands`; the result has a chunk for each of their resolutions.
    pub(crate) fn encode<W: Word>(
        self,
        isa: Isa,
        places: &[Subband],
        bands: &[Grid<W>],
        scratch: &mut Scratch<W>,
    ) -> Vec<Vec<u8>> {
        match self {
            Self::Ans => ans::encode(isa, places, bands, &mut scratch.ans),
        }
    }

    pub(crate) fn decode<W: Word>(
        self,
        isa: Isa,
        places: &[Subband],
        chunks: &[&[u8]],
        bands: &mut [Grid<W>],
        scratch: &mut Scratch<W>,
    ) -> crate::Result<()> {
        match self {
            Self::Ans => ans::decode(isa, places, chunks, bands, &mut scratch.ans),
        }
    }
}

impl fmt::Display for Coder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Coder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|coder| coder.name().eq_ignore_ascii_case(text));
        found.copied().ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|coder| coder.name()).collect();
            Error::InvalidSetting(format!("coder {text:?} is not one of: {}", known.join(", ")))
        })
    }
}
