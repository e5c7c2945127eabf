//! The header's numbers for the library's enums.

use codec::SampleType::{self, *};
use codec::{Coder, Mode};

use crate::status::{Outcome, invalid};

/// From 1 on.
const SAMPLE_TYPES: [SampleType; 11] = [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64, F16];
const CODERS: [Coder; 5] = [Coder::Ans, Coder::Bcwt, Coder::Rlh, Coder::Ebcot, Coder::Vq];
const MODES: [fn(f64) -> Mode; 5] =
    [|_| Mode::Lossless, Mode::MaxError, Mode::MaxRelativeError, Mode::Psnr, Mode::BitsPerSample];

/// The item that has `code`, if the first has `first`.
pub fn choose<T: Copy>(items: &[T], first: i32, code: i32, what: &str) -> Outcome<T> {
    let item =
        usize::try_from(i64::from(code) - i64::from(first)).ok().and_then(|index| items.get(index));
    item.copied().ok_or_else(|| invalid(format!("there is no {what} {code}")))
}

pub fn sample_type(code: i32) -> Outcome<SampleType> {
    choose(&SAMPLE_TYPES, 1, code, "sample type")
}

pub fn coder(code: i32) -> Outcome<Coder> {
    choose(&CODERS, 0, code, "coder")
}

pub fn mode(code: i32, setting: f64) -> Outcome<Mode> {
    Ok(choose(&MODES, 0, code, "mode")?(setting).validate()?)
}

/// Each is -1 if the header has none.
pub fn of(sample_type: SampleType, coder: Coder, mode: Mode) -> [i32; 3] {
    let places = [
        SAMPLE_TYPES.iter().position(|&own| own == sample_type).map(|index| index + 1),
        CODERS.iter().position(|&own| own == coder),
        MODES.iter().position(|own| own(0.0).name() == mode.name()),
    ];
    places.map(|place| place.map_or(-1, |index| index as i32))
}

#[unsafe(no_mangle)]
extern "C" fn voxwave_sample_size(code: i32) -> usize {
    sample_type(code).map_or(0, SampleType::size)
}
