//! Arrays whose sample type is known only at run time.

use ndarray::{ArrayD, ArrayViewD, ArrayViewMutD};

use super::{Sample, SampleType};

/// Lets generic public functions call non-generic ones, so that the codec is compiled once, in
/// this crate, and not again in every caller's.
pub trait Erase: Sized {
    fn erase(view: ArrayViewD<'_, Self>) -> AnyView<'_>;
    fn erase_mut(view: ArrayViewMutD<'_, Self>) -> AnyViewMut<'_>;
}

macro_rules! any_array {
    ($($variant:ident $type:ident,)*) => {
        /// An array of any [`SampleType`].
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum AnyArray {
            $(#[doc = concat!("`", stringify!($type), "` samples.")] $variant(ArrayD<$type>),)*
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
        }
    };
    ($any:expr, $array:ident => $body:expr) => {
        with_array!(AnyArray: $any, $array => $body)
    };
}

/// Evaluates `$body` with `$T` naming the Rust type of a [`SampleType`].
macro_rules! with_sample_type {
    ($kind:expr, $T:ident => $body:expr) => {
        with_sample_type!($kind, $T => $body; U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32)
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

    /// The size of the samples in bytes.
    pub fn raw_bytes(&self) -> u64 {
        (self.shape().iter().product::<usize>() * self.sample_type().size()) as u64
    }
}
