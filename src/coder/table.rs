//! The table of coders.

use std::fmt;
use std::str::FromStr;

use super::Tuning;
#[cfg(feature = "gpu")]
use super::gpu::{Chunks, Decoding, Plane, PlaneError};
use crate::base::Version;
#[cfg(feature = "gpu")]
use crate::gpu::{Banks, Gpu, Recorder};
use crate::simd::Isa;
use crate::volume::{Grid, Subband, Word};
use crate::{Error, Result};

/// An entry names a folder, which has the functions `encode`, `decode`, `gpu::encode` and
/// `gpu::decode` that the methods below describe, and the type of their scratch memory.
macro_rules! coders {
    ($($(#[$attribute:meta])* $variant:ident = $id:literal in $folder:ident with $scratch:ty,)*) => {
        /// The entropy coder of a stream.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Coder {
            $($(#[$attribute])* $variant,)*
        }

        /// Memory that one thread's coders reuse from plane to plane.
        #[derive(Default)]
        pub struct Scratch<W> {
            $(pub $folder: $scratch,)*
        }

        impl Coder {
            pub(crate) const KNOWN: &[Self] = &[$(Self::$variant),*];

            /// The name that the command line uses.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => stringify!($folder),)* }
            }

            pub(crate) fn id(self) -> u8 {
                match self { $(Self::$variant => $id,)* }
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
                match self {$(
                    Self::$variant => {
                        super::$folder::encode(isa, places, bands, tuning, &mut scratch.$folder)
                    }
                )*}
            }

            pub(crate) fn decode<W: Word>(
                self,
                isa: Isa,
                version: Version,
                places: &[Subband],
                chunks: &[&[u8]],
                bands: &mut [Grid<W>],
                scratch: &mut Scratch<W>,
            ) -> Result<()> {
                match self {$(
                    Self::$variant => {
                        super::$folder::decode(isa, version, places, chunks, bands, &mut scratch.$folder)
                    }
                )*}
            }

            /// Runs what `recorder` holds, and then the coder. `None` if a word overflowed a
            /// block with pairs.
            #[cfg(feature = "gpu")]
            pub(crate) fn encode_on_gpu(
                self,
                gpu: &Gpu,
                recorder: Recorder<'_>,
                planes: &[Plane],
                banks: &Banks,
            ) -> Result<Option<Chunks>> {
                match self {
                    $(Self::$variant => super::$folder::gpu::encode(gpu, recorder, planes, banks),)*
                }
            }

            /// Records the decoding of each plane's `chunks` into its bands, which must be zero.
            #[cfg(feature = "gpu")]
            pub(crate) fn decode_on_gpu(
                self,
                gpu: &Gpu,
                recorder: &mut Recorder<'_>,
                planes: &[Plane],
                chunks: &[&[&[u8]]],
                banks: &Banks,
            ) -> Result<Box<dyn Decoding>, PlaneError> {
                Ok(match self {$(
                    Self::$variant => {
                        Box::new(super::$folder::gpu::decode(gpu, recorder, planes, chunks, banks)?)
                    }
                )*})
            }
        }
    };
}

coders! {
    /// Context-modelled, interleaved rANS.
    #[default]
    Ans = 0 in ans with super::ans::Scratch<W>,
    /// Backward coding of wavelet trees: the maximum quantization level of each element's
    /// descendants, then plain bits.
    Bcwt = 1 in bcwt with super::bcwt::Scratch,
    /// Zero run-length coding, then Huffman coding.
    Rlh = 2 in rlh with super::rlh::Scratch,
    /// JPEG 2000's bit-plane coder, over code-blocks of up to three dimensions.
    Ebcot = 3 in ebcot with super::ebcot::Scratch,
    /// Vector quantization at a fixed rate, for volumes that stay compressed in GPU memory. It needs
    /// [`Mode::BitsPerSample`](crate::Mode::BitsPerSample).
    Vq = 4 in vq with super::vq::Scratch,
}

impl Coder {
    /// Every coder that serves every mode, and so not [`Coder::Vq`].
    pub const ALL: &[Self] = &[Self::Ans, Self::Bcwt, Self::Rlh, Self::Ebcot];
}

#[cfg(feature = "gpu")]
impl Coder {
    /// Whether its shaders take blocks in any bank. The others need the first, and no pairs.
    pub(crate) fn takes_banks(self, version: Version) -> bool {
        self == Self::Ans && version != Version::V1
    }

    /// Which bands may have pairs: when decoding, those whose `chunks` hold only 16-bit words.
    pub(crate) fn pairable_bands(
        self,
        version: Version,
        places: &[Subband],
        word_bits: u32,
        chunks: Option<&[&[u8]]>,
    ) -> Result<Vec<bool>> {
        match self.takes_banks(version) {
            true => super::ans::gpu::pairable_bands(places, word_bits, chunks),
            false => Ok(vec![false; places.len()]),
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

    fn from_str(text: &str) -> std::result::Result<Self, Error> {
        let found = Self::KNOWN.iter().find(|coder| coder.name().eq_ignore_ascii_case(text));
        found.copied().ok_or_else(|| {
            let known: Vec<_> = Self::KNOWN.iter().map(|coder| coder.name()).collect();
            Error::InvalidSetting(format!("coder {text:?} is not one of: {}", known.join(", ")))
        })
    }
}
