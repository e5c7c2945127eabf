//! Decodes Part 1 and HTJ2K through OpenJPEG.

use std::collections::HashSet;

use crate::base::memory::zeros;
use crate::io::archive::packing::ByteOrder;
use crate::io::compression::markers::word;
use crate::io::compression::{Frame, Picture};
use crate::{Error, Result};

/// The start of a codestream, and the marker of its size segment.
pub const SIGNATURE: &[u8] = &[0xff, 0x4f, 0xff, 0x51];
const CODING_STYLE: u8 = 0x52;
const START_OF_TILE_PART: u8 = 0x90;
const END_OF_CODESTREAM: u8 = 0xd9;

/// Decodes a picture whose size `admit` accepts, and says whether the decoder has produced RGB.
pub fn open(bytes: &[u8], admit: impl Fn(Frame) -> Result<()>) -> Result<(jpeg2k::Image, bool)> {
    let stream = codestream(bytes).ok_or_else(|| Error::damaged("no JPEG 2000 codestream"))?;
    let (frame, tiles) = size(stream)?;
    admit(frame)?;
    let mut checked = bytes.to_vec();
    let has_colour_transform = check_tiles(&mut checked[bytes.len() - stream.len()..], tiles)?;
    let image =
        jpeg2k::Image::from_bytes_with(&checked, jpeg2k::DecodeParameters::new().strict(true))
            .map_err(|error| Error::damaged(format!("JPEG 2000: {error}")))?;
    Ok((image, has_colour_transform && frame.channels == 3))
}

pub fn decode(bytes: &[u8], wanted: Frame) -> Result<Picture> {
    let (image, is_rgb) = open(bytes, |found| wanted.admit(found, "JPEG 2000"))?;
    let frame = Frame { height: image.orig_height() as usize, ..wanted };
    let components = image.components();
    let pixels = frame.width * frame.height;
    if components.len() != frame.channels || components.iter().any(|own| own.data().len() != pixels)
    {
        return Err(Error::Unsupported("JPEG 2000 with subsampled components or a palette".into()));
    }
    let mut samples = zeros(frame.samples())?;
    for (channel, component) in components.iter().enumerate() {
        let slots = samples[channel..].iter_mut().step_by(frame.channels);
        slots.zip(component.data()).for_each(|(slot, &sample)| *slot = sample);
    }
    let precision = components.iter().map(|own| own.precision() as usize).max().unwrap_or(0);
    Ok(Picture { samples, precision, is_rgb })
}

/// Whether it uses the 9/7 wavelet, which always loses.
pub fn is_irreversible(bytes: &[u8]) -> bool {
    let mut rest = codestream(bytes).and_then(|stream| stream.get(2..));
    while let Some(segment @ [0xff, marker, high, low, body @ ..]) = rest {
        match *marker {
            CODING_STYLE => return body.get(9) == Some(&0),
            START_OF_TILE_PART => break,
            _ => rest = segment.get(2 + word(*high, *low)..),
        }
    }
    false
}

/// Some writers wrap the codestream in the boxes of a JP2 file.
fn codestream(mut bytes: &[u8]) -> Option<&[u8]> {
    while !bytes.starts_with(SIGNATURE) {
        let (length, kind) = (ByteOrder::Big.number(bytes.get(..4)?) as usize, bytes.get(4..8)?);
        bytes = bytes.get(if kind == b"jp2c" { 8 } else { length.max(8) }..)?;
    }
    Some(bytes)
}

fn incomplete() -> Error {
    Error::Truncated("its JPEG 2000 picture is incomplete".into())
}

/// The size of the picture and its number of tiles, for all of which OpenJPEG allocates.
fn size(stream: &[u8]) -> Result<(Frame, usize)> {
    let segment = stream.get(8..42).ok_or_else(incomplete)?;
    let field = |index: usize| ByteOrder::Big.number(&segment[4 * index..][..4]) as usize;
    let [width, height] = [0, 1].map(|axis| field(axis).saturating_sub(field(axis + 2)));
    let [across, down] = [0, 1]
        .map(|axis| field(axis).saturating_sub(field(axis + 6)).div_ceil(field(axis + 4).max(1)));
    let channels = ByteOrder::Big.number(&segment[32..]) as usize;
    Ok((Frame { width, height, channels }, across.saturating_mul(down)))
}

/// Walks the marker segments, and returns whether they ask the decoder to produce RGB.
///
/// OpenJPEG silently leaves missing tiles blank, and drops the parts of a tile beyond their stated
/// number, which some writers get wrong. So the tiles are counted, and those numbers are cleared.
fn check_tiles(stream: &mut [u8], tiles: usize) -> Result<bool> {
    let (mut at, mut seen, mut has_colour_transform) = (2, HashSet::new(), false);
    while let Some([0xff, marker, high, low, body @ ..]) = stream.get_mut(at..) {
        at += match (*marker, body) {
            (END_OF_CODESTREAM, _) => break,
            (START_OF_TILE_PART, [tile_high, tile_low, l3, l2, l1, l0, _, parts, ..]) => {
                seen.insert(word(*tile_high, *tile_low));
                *parts = 0;
                match u32::from_be_bytes([*l3, *l2, *l1, *l0]) {
                    // The last part need not state its length.
                    0 => break,
                    length => length as usize,
                }
            }
            (marker, body) => {
                has_colour_transform |= marker == CODING_STYLE && body.get(4) == Some(&1);
                2 + word(*high, *low)
            }
        };
    }
    if seen.len() < tiles || at > stream.len() {
        Err(incomplete())
    } else {
        Ok(has_colour_transform)
    }
}
