//! FITS has unsigned bytes and signed wider integers. The others are stored with an offset.

use crate::SampleType::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use crate::io::archive::packing::{ByteOrder, Packing};

/// Each with its `BITPIX`, and the `BZERO` that stands for its signedness.
const TYPES: [(SampleType, i64, f64); 10] = [
    (U8, 8, 0.0),
    (I16, 16, 0.0),
    (I32, 32, 0.0),
    (I64, 64, 0.0),
    (F32, -32, 0.0),
    (F64, -64, 0.0),
    (I8, 8, -128.0),
    (U16, 16, 32_768.0),
    (U32, 32, 2_147_483_648.0),
    (U64, 64, 9_223_372_036_854_775_808.0),
];

/// As astropy and CFITSIO read it.
pub fn sample_type(bitpix: i64, [slope, zero]: [f64; 2]) -> Option<SampleType> {
    let with =
        |zero: f64| TYPES.iter().find(|own| (own.1, own.2) == (bitpix, zero)).map(|own| own.0);
    with(zero).filter(|_| slope == 1.0).or(with(0.0))
}

/// `BITPIX` and the offset.
pub fn stored_as(kind: SampleType) -> Option<(i64, f64)> {
    TYPES.iter().find(|own| own.0 == kind).map(|own| (own.1, own.2))
}

pub fn packing(kind: SampleType, order: ByteOrder) -> Packing {
    Packing {
        is_offset: stored_as(kind).is_some_and(|own| own.1 != 0.0),
        ..Packing::plain(kind, order)
    }
}
