//! Arrays whose sample type is known only at run time.

use ndarray::{ArrayD, ArrayViewD, ArrayViewMutD};

use super::{Number, Sample, SampleType};

/// Lets generic public functions call non-generic ones, so that the codec is compiled once, in
/// this crate, and not again in every caller's.
pub trait Erase: Sized {
    fn erase(view: ArrayViewD<'_, Self>) -> AnyView<'_>;
    fn erase_mut(view: ArrayViewMutD<'_, Self>) -> AnyViewMut<'_>;
    fn recover_mut(view: AnyViewMut<'_>) -> Option<ArrayViewMutD<'_, Self>>;
}

macro_rules! any_array {
    ($($variant:ident $type:ident,)*) => {
        /// An array of any [`SampleType`]. Two are equal if their samples have the same bits.
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub enum AnyArray {
            $(#[doc = concat!("`", stringify!($type), "` samples.")] $variant(ArrayD<$type>),)*
        }

        impl PartialEq for AnyArray {
            fn eq(&self, other: &Self) -> bool {
                match (self, other) {
                    $((Self::$variant(one), Self::$variant(other)) => have_same_bits(one, other),)*
                    _ => false,
                }
            }
        }

        pub enum AnyView<'a> {
            $($variant(ArrayViewD<'a, $type>),)*
        }

        pub enum AnyViewMut<'a> {
            $($variant(ArrayViewMutD<'a, $type>),)*
        }

        $(impl Erase for $type {
            fn erase(view: ArrayViewD<'_, Self>) -> AnyView<'_> {
                AnyView::$variant(view)
            }

            fn erase_mut(view: ArrayViewMutD<'_, Self>) -> AnyViewMut<'_> {
                AnyViewMut::$variant(view)
            }

            fn recover_mut(view: AnyViewMut<'_>) -> Option<ArrayViewMutD<'_, Self>> {
                if let AnyViewMut::$variant(view) = view { Some(view) } else { None }
            }
        })*

        $(impl From<ArrayD<$type>> for AnyArray {
            fn from(array: ArrayD<$type>) -> Self {
                Self::$variant(array)
            }
        })*
    };
}

any_array! {
    U8 u8,
    I8 i8,
    U16 u16,
    I16 i16,
    U32 u32,
    I32 i32,
    U64 u64,
    I64 i64,
    F32 f32,
    F64 f64,
}

/// Evaluates `$body` with `$array` bound to the typed array in an [`AnyArray`] or a view.
macro_rules! with_array {
    ($kind:ident: $any:expr, $array:ident => $body:expr) => {
        match $any {
            $crate::volume::$kind::U8($array) => $body,
            $crate::volume::$kind::I8($array) => $body,
            $crate::volume::$kind::U16($array) => $body,
            $crate::volume::$kind::I16($array) => $body,
            $crate::volume::$kind::U32($array) => $body,
            $crate::volume::$kind::I32($array) => $body,
            $crate::volume::$kind::U64($array) => $body,
            $crate::volume::$kind::I64($array) => $body,
            $crate::volume::$kind::F32($array) => $body,
            $crate::volume::$kind::F64($array) => $body,
        }
    };
    ($any:expr, $array:ident => $body:expr) => {
        with_array!(AnyArray: $any, $array => $body)
    };
}

/// Evaluates `$body` with `$T` naming the Rust type of a [`SampleType`].
macro_rules! with_sample_type {
    ($kind:expr, $T:ident => $body:expr) => {
        with_sample_type!($kind, $T => $body; U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32, U64 u64, I64 i64, F32 f32, F64 f64)
    };
    ($kind:expr, $T:ident => $body:expr; $($variant:ident $type:ident),*) => {
        match $kind {
            $($crate::SampleType::$variant => {
                type $T = $type;
                $body
            })*
        }
    };
}

/// Evaluates `$body` with `$I` naming the type if it is an [`Integer`](super::Integer).
macro_rules! with_integer_type {
    ($kind:expr, $I:ident => $body:expr, _ => $otherwise:expr) => {
        with_integer_type!($kind, $I => $body, $otherwise; U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32)
    };
    ($kind:expr, $I:ident => $body:expr, $otherwise:expr; $($variant:ident $type:ident),*) => {
        match $kind {
            $($crate::SampleType::$variant => {
                type $I = $type;
                $body
            })*
            _ => $otherwise,
        }
    };
}

fn have_same_bits<T: Sample>(one: &ArrayD<T>, other: &ArrayD<T>) -> bool {
    let same = |one: &T, other: &T| bytemuck::bytes_of(one) == bytemuck::bytes_of(other);
    one.shape() == other.shape() && ndarray::Zip::from(one).and(other).all(same)
}

impl AnyArray {
    /// The length of each axis, slowest first.
    pub fn shape(&self) -> &[usize] {
        with_array!(self, array => array.shape())
    }

    /// The type of the samples.
    pub fn sample_type(&self) -> SampleType {
        fn type_of<T: Sample>(_: &ArrayD<T>) -> SampleType {
            T::TYPE
        }
        with_array!(self, array => type_of(array))
    }

    /// The sample at `index` as the nearest `f64`, or `None` outside the array.
    pub fn value(&self, index: &[usize]) -> Option<f64> {
        with_array!(self, array => array.get(index).map(|sample| sample.to_real()))
    }

    /// The size of the samples in bytes.
    pub fn raw_bytes(&self) -> u64 {
        (self.shape().iter().product::<usize>() * self.sample_type().size()) as u64
    }
}
