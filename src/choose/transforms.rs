//! The transforms that a caller can ask for.

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::transform::wavelet::{Daubechies, Filter};

macro_rules! named {
    ($(#[$doc:meta])* $type:ident as $noun:literal { $($(#[$attribute:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$attribute])* $variant,)*
        }

        impl $type {
            /// The name that the command line uses.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(self.name())
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                let found = [$(Self::$variant),*].into_iter().find(|own| own.name().eq_ignore_ascii_case(text.trim()));
                found.ok_or_else(|| Error::InvalidSetting(format!("{} {text:?} is not one of: {}", $noun, [$($name),*].join(", "))))
            }
        }
    };
}

named! {
    /// What is done along z, y and x. Every decoder reads them all.
    SpatialTransform as "transform" {
        /// Whatever suits each brick.
        #[default]
        Auto = "auto",
        /// JPEG 2000's reversible wavelet.
        Cdf53 = "5/3",
        /// JPEG 2000's irreversible wavelet, in fixed point.
        Cdf97 = "9/7",
        /// Daubechies' orthogonal wavelet of 4 taps.
        Db2 = "db2",
        /// That of 6 taps.
        Db3 = "db3",
        /// That of 8 taps.
        Db4 = "db4",
        /// A DCT in blocks of 4 to 32 samples a side, for lossy modes only.
        Dct = "dct",
    }
}

named! {
    /// Whether lossy modes take the channels through a Karhunen-Loève transform. Reading one channel then decodes up to 256.
    ChannelTransform as "channel transform" {
        /// Where a trial says that the file is smaller with it.
        #[default]
        Auto = "auto",
        /// Always. It needs several channels and a lossy mode.
        Klt = "klt",
        /// Never. Colours and integers may still be predicted from each other.
        None = "none",
    }
}

impl SpatialTransform {
    /// The wavelet that it names, if it names one.
    pub(crate) fn filter(self) -> Option<Filter> {
        match self {
            Self::Auto | Self::Dct => None,
            Self::Cdf53 => Some(Filter::CDF_5_3),
            Self::Cdf97 => Some(Filter::Cdf97),
            Self::Db2 => Some(Filter::Daubechies(Daubechies::Two)),
            Self::Db3 => Some(Filter::Daubechies(Daubechies::Three)),
            Self::Db4 => Some(Filter::Daubechies(Daubechies::Four)),
        }
    }
}
