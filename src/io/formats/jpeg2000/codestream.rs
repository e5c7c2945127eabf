//! The marker segments around the packets.

use super::irreversible::Step;
use super::packets::{self, Blocks};
use super::picture::{Part, Picture};
use crate::coder::CodeBlock;
use crate::{Error, Result};

const START_OF_CODESTREAM: [u8; 2] = [0xff, 0x4f];
const CAPABILITIES: u8 = 0x50;
const SIZE: u8 = 0x51;
const CODING_STYLE: u8 = 0x52;
const TILE_PART_LENGTHS: u8 = 0x55;
const QUANTIZATION: u8 = 0x5c;
const START_OF_TILE_PART: u8 = 0x90;
const START_OF_DATA: [u8; 2] = [0xff, 0x93];
const END_OF_CODESTREAM: [u8; 2] = [0xff, 0xd9];

/// In the first byte of the size segment.
const HAS_CAPABILITY_MARKER: u8 = 0x40;
/// Resolution, position, component, layer.
const RESOLUTION_FIRST: u8 = 2;
const HT_BLOCKS: u8 = 0x40;
const TILE_PART_HEADER: usize = 14;
/// They make room for coefficients beyond their band's nominal range. The wavelets can take two, and the
/// rounding of very small samples another.
const GUARD_BITS: u32 = 3;

/// A reversible picture has no `steps`. HTJ2K gets a tile-part for each resolution, and their lengths
/// in the header.
pub fn write(
    picture: &Picture<'_>,
    part: Part,
    steps: Option<&[Step]>,
    components: &[Blocks],
) -> Result<Vec<u8>> {
    let (bands, is_ht) = (picture.bands(), part == Part::HighThroughput);
    let scales = match steps {
        Some(steps) => Vec::from_iter(steps.iter().map(|step| (step.exponent, step.mantissa))),
        None => Vec::from_iter(bands.iter().map(|band| (picture.range_bits(band), 0))),
    };
    let guard_bits = GUARD_BITS + u32::from(picture.mixes_colours);
    let band_planes = Vec::from_iter(scales.iter().map(|(exponent, _)| guard_bits + exponent - 1));
    let resolutions = packets::write(&bands, &band_planes, components);
    let levels = resolutions.len() as u8 - 1;
    let tile_parts = if is_ht { resolutions } else { vec![resolutions.concat()] };
    let lengths = tile_parts.iter().map(|data| u32::try_from(data.len() + TILE_PART_HEADER));
    let lengths = lengths
        .collect::<Result<Vec<_>, _>>()
        .map_err(|_| Error::Unsupported("a JPEG 2000 picture of over 4 GiB".into()))?;

    let mut stream =
        Vec::with_capacity(256 + lengths.iter().map(|&own| own as usize).sum::<usize>());
    stream.extend(START_OF_CODESTREAM);
    put(&mut stream, SIZE, &size(picture, is_ht));
    if is_ht {
        put(&mut stream, CAPABILITIES, &capabilities(&band_planes, steps.is_some()));
    }
    let [_, block_height, block_width] =
        CodeBlock::IMAGE.dims().map(|side| (side.ilog2() as u8).saturating_sub(2));
    let progression = [0, RESOLUTION_FIRST, 0, 1, picture.mixes_colours.into()];
    let blocks = [
        levels,
        block_width,
        block_height,
        if is_ht { HT_BLOCKS } else { 0 },
        steps.is_none().into(),
    ];
    put(&mut stream, CODING_STYLE, &[progression, blocks].concat());
    put(&mut stream, QUANTIZATION, &quantization(guard_bits, &scales, steps.is_some()));
    if is_ht {
        put(&mut stream, TILE_PART_LENGTHS, &tile_part_lengths(&lengths));
    }
    for (number, (data, length)) in tile_parts.iter().zip(lengths).enumerate() {
        let header = [&[0, 0][..], &length.to_be_bytes(), &[number as u8, tile_parts.len() as u8]];
        put(&mut stream, START_OF_TILE_PART, &header.concat());
        stream.extend(START_OF_DATA);
        stream.extend_from_slice(data);
    }
    stream.extend(END_OF_CODESTREAM);
    Ok(stream)
}

fn put(stream: &mut Vec<u8>, marker: u8, body: &[u8]) {
    stream.extend([[0xff, marker], (body.len() as u16 + 2).to_be_bytes()].as_flattened());
    stream.extend_from_slice(body);
}

fn size(picture: &Picture<'_>, is_ht: bool) -> Vec<u8> {
    let [height, width, components] = picture.size.map(|side| side as u32);
    let mut size = vec![if is_ht { HAS_CAPABILITY_MARKER } else { 0 }, 0];
    size.extend([width, height, 0, 0, width, height, 0, 0].map(u32::to_be_bytes).as_flattened());
    size.extend((components as u16).to_be_bytes());
    size.extend([picture.depth_byte(), 1, 1].repeat(picture.size[2]));
    size
}

/// That it needs Part 15, whether it is irreversible, and a bound on the bits of a magnitude.
fn capabilities(band_planes: &[u32], is_irreversible: bool) -> [u8; 6] {
    let bound = band_planes.iter().fold(8, |most, &planes| planes.max(most)) - 8;
    [0, 2, 0, 0, 0, u8::from(is_irreversible) << 5 | bound as u8]
}

fn quantization(guard_bits: u32, scales: &[(u32, u32)], has_steps: bool) -> Vec<u8> {
    let mut body = vec![(guard_bits << 5) as u8 | if has_steps { 2 } else { 0 }];
    for &(exponent, mantissa) in scales {
        let step = ((exponent << 11 | mantissa) as u16).to_be_bytes();
        body.extend(if has_steps { &step[..] } else { &step[..1] });
    }
    body
}

/// Each has a byte for its tile, and two for its length or else four.
fn tile_part_lengths(lengths: &[u32]) -> Vec<u8> {
    let are_long = lengths.iter().any(|&length| length > u16::MAX.into());
    let mut body = vec![0, 0x10 | u8::from(are_long) << 6];
    for length in lengths {
        body.push(0);
        body.extend(&length.to_be_bytes()[if are_long { 0 } else { 2 }..]);
    }
    body
}
