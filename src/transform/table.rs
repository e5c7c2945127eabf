//! The table of transforms.

use super::{PlaneShape, PlaneTransform, Stages};
use crate::primitive::{BitReader, BitWriter};
use crate::volume::{Dims, Word};
use crate::{Error, Result};

/// An entry names a [`PlaneTransform`], and the ids of its variants in a stream.
macro_rules! transforms {
    ($($variant:ident($type:ty) = $ids:expr,)*) => {
        /// What is done to one plane.
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub enum Transform {
            $($variant($type),)*
        }

        $(impl From<$type> for Transform {
            fn from(own: $type) -> Self {
                Self::$variant(own)
            }
        })*

        impl Transform {
            pub fn read(bits: &mut BitReader<'_>, whole: Dims) -> Result<Self> {
                let id = bits.golomb()?;
                $(if let Some(variant) = <[u32]>::iter(&$ids).position(|&own| own == id) {
                    return <$type>::read(variant, bits, whole).map(Self::$variant);
                })*
                Err(Error::Unsupported(format!("transform {id} needs a newer voxwave")))
            }

            /// One with no id follows from the others, and is not written.
            pub fn write(&self, bits: &mut BitWriter) {
                match self {$(
                    Self::$variant(own) => {
                        <[u32]>::get(&$ids, own.variant()).inspect(|&&id| bits.golomb(id));
                        own.write(bits);
                    }
                )*}
            }

            pub fn stages<W: Word>(&self, whole: Dims, skipped: usize) -> Stages<'_, W> {
                match self { $(Self::$variant(own) => own.stages(whole, skipped),)* }
            }

            pub fn shape(&self, whole: Dims, skipped: usize) -> PlaneShape {
                match self { $(Self::$variant(own) => own.shape(whole, skipped),)* }
            }

            pub fn resolutions(&self) -> usize {
                match self { $(Self::$variant(own) => own.resolutions(),)* }
            }

            pub fn reduces_z(&self) -> bool {
                match self { $(Self::$variant(own) => own.reduces_z(),)* }
            }

            pub fn averages(&self) -> bool {
                match self { $(Self::$variant(own) => own.averages(),)* }
            }

            pub fn needs_all(&self) -> bool {
                match self { $(Self::$variant(own) => own.needs_all(),)* }
            }

            pub fn frames(&self) -> Option<usize> {
                match self { $(Self::$variant(own) => own.frames(),)* }
            }

            pub fn needs_wide_words(&self) -> bool {
                match self { $(Self::$variant(own) => own.needs_wide_words(),)* }
            }

            pub fn tolerance(&self) -> Option<u32> {
                match self { $(Self::$variant(own) => own.tolerance(),)* }
            }

            pub fn slope(&self) -> Option<u32> {
                match self { $(Self::$variant(own) => own.slope(),)* }
            }
        }
    };
}

transforms! {
    Wavelet(super::wavelet::Wavelet) = [0],
    Predict(super::predict::Predictor) = [1, 2, 3, 6, 7, 8],
    Quantized(super::lossy::Quantized) = [4, 5, 13, 14],
    Interlace(super::interlace::Interlace) = [9],
    Regress(super::regress::Regression) = [10],
    InterlacedFilm(super::film::Film<super::interlace::Interlace>) = [11],
    QuantizedFilm(super::film::Film<super::lossy::Quantized>) = [12],
    Klt(super::klt::Components) = [15],
    Plain(super::plain::Plain<false>) = [16],
    Corrections(super::plain::Plain<true>) = [],
}
