//! JPEG 2000 and HTJ2K, through OpenJPEG.

use super::{Frame, Picture};
use crate::io::packing::ByteOrder;
use crate::{Error, Result};

/// The start of a codestream, and the marker of its size segment.
pub const SIGNATURE: &[u8] = &[0xff, 0x4f, 0xff, 0x51];

pub fn decode(bytes: &[u8], wanted: Frame) -> Result<Picture> {
    let stream = codestream(bytes).ok_or_else(|| Error::damaged("no JPEG 2000 codestream"))?;
    let frame = checked_size(stream, wanted)?;
    let image = jpeg2k::Image::from_bytes_with(bytes, jpeg2k::DecodeParameters::new().strict(true))
        .map_err(|error| Error::damaged(format!("JPEG 2000: {error}")))?;
    let components = image.components();
    let pixels = frame.width * frame.height;
    if components.len() != frame.channels || components.iter().any(|own| own.data().len() != pixels)
    {
        return Err(Error::Unsupported("JPEG 2000 with subsampled components or a palette".into()));
    }
    let mut samples = vec![0; frame.samples()];
    for (channel, component) in components.iter().enumerate() {
        let slots = samples[channel..].iter_mut().step_by(frame.channels);
        slots.zip(component.data()).for_each(|(slot, &sample)| *slot = sample);
    }
    let precision = components.iter().map(|own| own.precision() as usize).max().unwrap_or(0);
    Ok(Picture { samples, precision, is_rgb: has_colour_transform(stream) && frame.channels == 3 })
}

/// Some writers wrap the codestream in the boxes of a JP2 file.
fn codestream(mut bytes: &[u8]) -> Option<&[u8]> {
    while !bytes.starts_with(SIGNATURE) {
        let (length, kind) = (ByteOrder::Big.number(bytes.get(..4)?) as usize, bytes.get(4..8)?);
        bytes = bytes.get(if kind == b"jp2c" { 8 } else { length.max(8) }..)?;
    }
    Some(bytes)
}

/// OpenJPEG allocates for every pixel and tile that the size segment claims, and leaves tiles that
/// the stream lacks blank.
fn checked_size(stream: &[u8], wanted: Frame) -> Result<Frame> {
    /// The marker segment of a tile, and the marker before its data.
    const SMALLEST_TILE: usize = 14;
    let incomplete = || Error::Truncated("its JPEG 2000 picture is incomplete".into());
    let segment = stream.get(8..42).ok_or_else(incomplete)?;
    let field = |index: usize| ByteOrder::Big.number(&segment[4 * index..][..4]) as usize;
    let [width, height] = [0, 1].map(|axis| field(axis).saturating_sub(field(axis + 2)));
    let frame = Frame { width, height, channels: ByteOrder::Big.number(&segment[32..]) as usize };
    wanted.admit(frame, "JPEG 2000")?;
    let tiles = [0, 1]
        .map(|axis| field(axis).saturating_sub(field(axis + 6)).div_ceil(field(axis + 4).max(1)));
    let has_end = stream
        .rchunks(16)
        .next()
        .is_some_and(|last| last.windows(2).any(|pair| pair == [0xff, 0xd9]));
    let tiles = tiles[0].saturating_mul(tiles[1]);
    if tiles > stream.len() / SMALLEST_TILE || (tiles > 1 && !has_end) {
        return Err(incomplete());
    }
    Ok(frame)
}

/// Whether the coding style segment asks the decoder to produce RGB.
fn has_colour_transform(stream: &[u8]) -> bool {
    let mut rest = &stream[2..];
    while let [0xff, marker, high, low, body @ ..] = rest {
        if *marker == 0x52 {
            return body.get(4) == Some(&1);
        }
        rest = rest.get(2 + super::markers::word(*high, *low)..).unwrap_or_default();
    }
    false
}
