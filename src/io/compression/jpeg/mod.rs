//! JPEG (ITU-T T.81) with Huffman coding, through libjpeg-turbo-rs: sequential at 8 and 12 bits,
//! and lossless. A container may hold the tables and name the colours, so the stream is first
//! rewritten to stand alone.

mod outline;
mod planes;
#[cfg(test)]
mod tests;

use libjpeg_turbo_rs::api::precision::{decompress_12bit, decompress_lossless_arbitrary};
use libjpeg_turbo_rs::{JpegError, PixelFormat, decompress_raw, decompress_to};
use outline::{Outline, incomplete};
use planes::Plane;

use super::{Frame, Picture};
use crate::io::panics::parsing;
use crate::{Error, Result};

/// `shared_tables` is a stream of tables only, or empty. `is_ycbcr` is what the container says of
/// the colours; the stream's own markers overrule it.
pub fn decode(
    bytes: &[u8],
    shared_tables: &[u8],
    wanted: Frame,
    is_ycbcr: bool,
) -> Result<Picture> {
    let outline = Outline::read(bytes, shared_tables, wanted)?;
    let (frame, precision) = (outline.frame, outline.precision);
    // Converting lossless samples would lose some of them.
    let is_rgb = frame.channels == 3 && !outline.is_lossless;
    let converts = is_rgb && outline.is_ycbcr.unwrap_or(is_ycbcr);
    let is_eight_bit = precision == 8 && !outline.is_lossless;
    // The crate's other decoders take one scan of all components, and look no further.
    let samples = match frame.channels {
        1 | 3 | 4 if is_eight_bit => eight_bit(&outline.whole(converts), frame)?,
        _ if !is_eight_bit && outline.is_one_scan() => {
            deep(&outline, &outline.whole(converts), frame)?
        }
        _ => {
            let planes = if is_eight_bit { raw_planes(&outline) } else { scan_planes(&outline) };
            planes::interleave(&planes?, frame, converts.then_some(precision))?
        }
    };
    Ok(Picture { samples, precision, is_rgb })
}

fn eight_bit(stream: &[u8], frame: Frame) -> Result<Vec<i32>> {
    let format = match frame.channels {
        1 => PixelFormat::Grayscale,
        3 => PixelFormat::Rgb,
        _ => PixelFormat::Cmyk,
    };
    widen(&by_libjpeg(|| decompress_to(stream, format))?.data, frame.samples())
}

fn deep(outline: &Outline<'_>, stream: &[u8], frame: Frame) -> Result<Vec<i32>> {
    if outline.is_lossless {
        widen(&by_libjpeg(|| decompress_lossless_arbitrary(stream))?.data, frame.samples())
    } else {
        widen(&by_libjpeg(|| decompress_12bit(stream))?.data, frame.samples())
    }
}

fn raw_planes(outline: &Outline<'_>) -> Result<Vec<Plane>> {
    let raw = by_libjpeg(|| decompress_raw(&outline.whole(false)))?;
    let plane = |channel: usize| {
        let (size, covers) = outline.extent(&[channel]);
        let (samples, &stride) =
            raw.planes.get(channel).zip(raw.plane_widths.get(channel)).ok_or_else(incomplete)?;
        let rows = samples.chunks(stride.max(1)).take(size[1]);
        let samples = Vec::from_iter(rows.flat_map(|row| row.iter().take(size[0]).copied()));
        Ok(Plane { samples: widen(&samples, size[0] * size[1])?, size, covers })
    };
    (0..outline.frame.channels).map(plane).collect()
}

fn scan_planes(outline: &Outline<'_>) -> Result<Vec<Plane>> {
    let mut planes = vec![Plane::default(); outline.frame.channels];
    for scan in &outline.scans {
        let ((size, covers), channels) = (outline.extent(&scan.components), scan.components.len());
        let frame = Frame { width: size[0], height: size[1], channels };
        let decoded = deep(outline, &outline.alone(scan), frame)?;
        for (first, &channel) in scan.components.iter().enumerate() {
            let samples = decoded[first..].iter().step_by(channels).copied().collect();
            planes[channel] = Plane { samples, size, covers };
        }
    }
    Ok(planes)
}

fn widen<T: Copy + Into<i32>>(samples: &[T], count: usize) -> Result<Vec<i32>> {
    if samples.len() != count {
        return Err(incomplete());
    }
    Ok(samples.iter().map(|&sample| sample.into()).collect())
}

/// Frames are decoded on many threads, and so each call is guarded.
fn by_libjpeg<T>(decode: impl FnOnce() -> Result<T, JpegError>) -> Result<T> {
    parsing(|| decode().map_err(explain))
}

fn explain(error: JpegError) -> Error {
    match error {
        JpegError::UnexpectedEof => incomplete(),
        JpegError::Unsupported(what) => Error::Unsupported(format!("this JPEG ({what})")),
        other => Error::damaged(format!("JPEG: {other}")),
    }
}
