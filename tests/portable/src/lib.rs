//! A report on the golden files that must be the same on every target.

#[path = "../../common/checksum.rs"]
mod checksum;

use std::ffi::{CString, c_char};

use checksum::checksum;
use voxwave::ndarray::Array4;
use voxwave::stream::{Reader, Region};
use voxwave::{Decoder, Effort, Encoder, Mode, Result};

const GOLDEN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/golden.rs"));

/// A line for each file, with checksums of its samples at two levels and of new streams of them.
/// The files take turns at the other efforts.
pub fn report() -> String {
    let efforts = [Effort::Fast, Effort::Thorough, Effort::Archive].into_iter().cycle();
    let line = |((name, bytes), effort): (&(&str, &[u8]), _)| match checksums(bytes, effort) {
        Ok([whole, coarse, stream]) => format!("{name} {whole:08x} {coarse:08x} {stream:08x}\n"),
        Err(error) => format!("{name} failed: {error}\n"),
    };
    let films = [Mode::Lossless, Mode::Psnr(30.0)]
        .map(|mode| Encoder::new().mode(mode).compress(&film()).unwrap_or_default());
    let films = films.each_ref().map(|bytes| ("film", bytes.as_slice()));
    GOLDEN.iter().chain(&films).zip(efforts).map(line).collect()
}

/// A pattern that moves, as none of the golden files does.
fn film() -> Array4<u8> {
    Array4::from_shape_fn((5, 1, 64, 96), |(t, _, y, x)| {
        let [y, x] = [y + 2 * t, x + 3 * t];
        ((y / 3 * 37 + x / 3 * 101).pow(2) % 97 + x + y % 5) as u8
    })
}

/// [`report`] for a WebAssembly host, which reads it from the module's memory.
#[allow(unsafe_code)]
// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
pub extern "C" fn voxwave_portable_report() -> *const c_char {
    CString::new(report()).unwrap_or_default().into_raw()
}

/// Several threads are asked for, so that a target without any shows that it does without.
fn checksums(bytes: &[u8], effort: Effort) -> Result<[u32; 3]> {
    let decoder = Decoder::new().threads(3);
    let whole = decoder.decompress_any(bytes)?;
    let reader = Reader::with_decoder(bytes.to_vec(), decoder)?;
    let coarse = reader.read_any(&Region::whole(1))?;
    let info = reader.info();
    let encoder = Encoder::new().threads(3).coder(info.coder()).mode(info.mode());
    let mut streams = crc32fast::Hasher::new();
    for effort in [Effort::Normal, effort] {
        let stream = encoder
            .clone()
            .effort(effort)
            .channels_last(info.channels_last())
            .compress_any(&whole)?;
        Decoder::new().verify_against(&stream, &whole)?;
        streams.update(&stream);
    }
    Ok([checksum(&whole), checksum(&coarse), streams.finalize()])
}
