//! Entropy coders. A coder turns the bands of a plane into one chunk of bytes per resolution.

pub mod ans;
pub mod bcwt;
pub mod ebcot;
#[cfg(feature = "gpu")]
pub mod gpu;
pub mod rlh;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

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
    /// Backward coding of wavelet trees: the maximum quantization level of each element's
    /// descendants, then plain bits.
    Bcwt,
    /// Zero run-length coding, then Huffman coding.
    Rlh,
    /// JPEG 2000's bit-plane coder, over code-blocks of up to three dimensions.
    Ebcot,
}

/// What an encoder may choose for one plane. Only `ebcot` has such choices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    pub code_block: Option<ebcot::CodeBlock>,
    /// Drops whatever gains less squared error than this for each byte.
    pub slope: Option<f64>,
}

/// Memory that one thread's coders reuse from plane to plane.
#[derive(Default)]
pub struct Scratch<W> {
    pub ans: ans::Scratch<W>,
    bcwt: bcwt::Scratch,
    rlh: rlh::Scratch,
    ebcot: ebcot::Scratch,
}

impl Coder {
    /// Every coder of this release.
    pub const ALL: &[Self] = &[Self::Ans, Self::Bcwt, Self::Rlh, Self::Ebcot];

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ans => "ans",
            Self::Bcwt => "bcwt",
            Self::Rlh => "rlh",
            Self::Ebcot => "ebcot",
        }
    }

    pub(crate) fn id(self) -> u8 {
        match self {
            Self::Ans => 0,
            Self::Bcwt => 1,
            Self::Rlh => 2,
            Self::Ebcot => 3,
        }
    }

    /// `places` describes `bands`; the result has a chunk for each of their resolutions.
    pub(crate) fn encode<W: Word>(
        self,
        isa: Isa,
        places: &[Subband],
        bands: &[Grid<W>],
        tuning: Tuning,
        scratch: &mut Scratch<W>,
    ) -> Vec<Vec<u8>> {
        match self {
            Self::Ans => ans::encode(isa, places, bands, &mut scratch.ans),
            Self::Bcwt => bcwt::encode(isa, places, bands, &[], &mut scratch.bcwt),
            Self::Ebcot => ebcot::encode(isa, places, bands, tuning, &mut scratch.ebcot),
            Self::Rlh => rlh::encode(isa, places, bands, &mut scratch.rlh),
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
            Self::Bcwt => bcwt::decode(isa, places, chunks, bands, &mut scratch.bcwt),
            Self::Ebcot => ebcot::decode(isa, places, chunks, bands, &mut scratch.ebcot),
            Self::Rlh => rlh::decode(isa, places, chunks, bands, &mut scratch.rlh),
        }
    }
}

/// How many chunks a plane with these bands has.
fn chunk_count(places: &[Subband]) -> usize {
    places.iter().map(|place| place.resolution + 1).max().unwrap_or(0)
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
