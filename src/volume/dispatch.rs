//! Macros that go from a sample type known at run time to code for that type.

/// Evaluates `$body` with `$array` bound to the typed array in an [`AnyArray`](crate::AnyArray) or a view.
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
            $crate::volume::$kind::F16($array) => $body,
        }
    };
    ($any:expr, $array:ident => $body:expr) => {
        with_array!(AnyArray: $any, $array => $body)
    };
}

/// Evaluates `$body` with `$T` naming the Rust type of a [`SampleType`](crate::SampleType).
macro_rules! with_sample_type {
    ($kind:expr, $T:ident => $body:expr) => {
        with_sample_type!($kind, $T => $body; U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32, U64 u64, I64 i64, F32 f32, F64 f64, F16 half::f16)
    };
    ($kind:expr, $T:ident => $body:expr; $($variant:ident $type:ty),*) => {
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

/// Evaluates `$body` with `$samples` bound to the typed slice of an [`AnySlice`](super::AnySlice).
macro_rules! with_slice {
    ($any:expr, $samples:ident => $body:expr) => {
        with_sample_type!($any.sample_type(), T => {
            let $samples: &[T] = bytemuck::cast_slice($any.bytes());
            $body
        })
    };
}

/// [`with_slice`] for samples that the stages take as they are.
macro_rules! with_integers {
    ($any:expr, $samples:ident => $body:expr) => {
        with_integer_type!($any.sample_type(), I => {
            let $samples: &[I] = bytemuck::cast_slice($any.bytes());
            $body
        }, _ => unreachable!("other types are converted to layers first"))
    };
}

/// Evaluates `$body` with `$U` naming the unsigned integer of `$bytes`, which is at most 4. Code
/// that only keeps the low bits of a number needs no other type.
macro_rules! with_width {
    ($bytes:expr, $U:ident => $body:expr) => {
        with_width!($bytes, $U => $body; 1 u8, 2 u16, 4 u32)
    };
    ($bytes:expr, $U:ident => $body:expr; $($size:literal $type:ident),*) => {
        match $bytes {
            $($size => {
                type $U = $type;
                $body
            })*
            _ => unreachable!("other types are restored from layers"),
        }
    };
}
