//! The types that a sample can have.

use std::fmt;

use half::f16;

macro_rules! sample_types {
    ($($variant:ident $type:ident $id:literal,)*) => {
        /// The type of a volume's samples.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum SampleType {
            $(#[doc = concat!("`", stringify!($type), "`")] $variant,)*
        }

        impl SampleType {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            /// The size of one sample in bytes.
            pub const fn size(self) -> usize {
                match self { $(Self::$variant => size_of::<$type>(),)* }
            }

            /// The name of the Rust type, such as `"u16"`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => stringify!($type),)* }
            }

            pub(crate) fn id(self) -> u8 {
                match self { $(Self::$variant => $id,)* }
            }
        }
    };
}

sample_types! {
    U8 u8 0,
    I8 i8 1,
    U16 u16 2,
    I16 i16 3,
    U32 u32 4,
    I32 i32 5,
    U64 u64 6,
    I64 i64 7,
    F32 f32 8,
    F64 f64 9,
    F16 f16 10,
}

impl SampleType {
    /// Whether samples can be negative.
    pub const fn is_signed(self) -> bool {
        !matches!(self, Self::U8 | Self::U16 | Self::U32 | Self::U64)
    }

    /// Whether the stages take it without a conversion.
    pub(crate) const fn is_direct(self) -> bool {
        !self.is_float() && self.size() <= 4
    }

    /// Whether samples are floating-point numbers.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F16 | Self::F32 | Self::F64)
    }
}

impl fmt::Display for SampleType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
