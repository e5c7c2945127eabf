//! The marker segments around the packets.

use super::packets;
use super::tile::Tile;
use crate::coder::CodeBlock;

const START_OF_CODESTREAM: [u8; 2] = [0xff, 0x4f];
const SIZE: u8 = 0x51;
const CODING_STYLE: u8 = 0x52;
const QUANTIZATION: u8 = 0x5c;
const START_OF_TILE: u8 = 0x90;
const START_OF_DATA: [u8; 2] = [0xff, 0x93];
const END_OF_CODESTREAM: [u8; 2] = [0xff, 0xd9];

/// With a `slope`, blocks lose the passes that gain less than it.
pub fn write(tile: &Tile, slope: Option<f64>) -> Vec<u8> {
    let components = &tile.truncated(slope);
    // Guard bits make room for coefficients beyond their band's nominal range.
    let excess = components
        .iter()
        .flatten()
        .map(|(place, codeword)| (codeword.planes + 1).saturating_sub(tile.steps[place.band].0));
    let guard_bits = excess.fold(2, u32::max);
    let band_planes: Vec<u32> =
        tile.steps.iter().map(|(exponent, _)| guard_bits + exponent - 1).collect();
    let data = packets::write(&tile.bands, &band_planes, components);

    let [_, height, width] = tile.dims.map(|side| side as u32);
    let mut size = vec![0, 0];
    size.extend([width, height, 0, 0, width, height, 0, 0].map(u32::to_be_bytes).as_flattened());
    size.extend((components.len() as u16).to_be_bytes());
    size.extend(
        [u8::from(tile.is_signed) << 7 | (tile.bits - 1) as u8, 1, 1].repeat(components.len()),
    );

    let [_, block_height, block_width] =
        CodeBlock::IMAGE.dims().map(|side| (side.ilog2() as u8).saturating_sub(2));
    let levels = tile.bands[tile.bands.len() - 1].resolution as u8;
    let style = [
        0,
        0,
        0,
        1,
        tile.has_colour().into(),
        levels,
        block_width,
        block_height,
        0,
        tile.is_reversible.into(),
    ];

    let mut quantization = vec![(guard_bits << 5) as u8 | if tile.is_reversible { 0 } else { 2 }];
    for &(exponent, mantissa) in &tile.steps {
        let step = ((exponent << 11 | mantissa) as u16).to_be_bytes();
        quantization.extend(if tile.is_reversible { &step[..1] } else { &step });
    }

    // A length of 0 stands for the rest of the codestream.
    let length = u32::try_from(data.len() + 14).unwrap_or(0);
    let tile_part = [&[0, 0][..], &length.to_be_bytes(), &[0, 1]].concat();

    let mut stream = START_OF_CODESTREAM.to_vec();
    for (marker, body) in [
        (SIZE, &size[..]),
        (CODING_STYLE, &style),
        (QUANTIZATION, &quantization),
        (START_OF_TILE, &tile_part),
    ] {
        stream.extend([&[0xff, marker][..], &(body.len() as u16 + 2).to_be_bytes(), body].concat());
    }
    [&stream[..], &START_OF_DATA, &data, &END_OF_CODESTREAM].concat()
}
