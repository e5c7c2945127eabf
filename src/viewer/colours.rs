//! Colour maps, and the colours of channels and labels.

use std::array::from_fn;

pub type Colour = [f32; 3];

/// Of the channels of a blend, in turn.
pub const CHANNEL_COLOURS: [Colour; 6] = [
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
    [1.0, 0.0, 1.0],
    [0.0, 1.0, 1.0],
    [1.0, 1.0, 0.0],
];

/// Even stops, as 0xRRGGBB. Those of viridis, by Nathaniel Smith and Stéfan van der Walt, are in the public domain.
const MAPS: [(&str, &[u32]); 7] = [
    ("grey", &[0x000000, 0xffffff]),
    ("inverse", &[0xffffff, 0x000000]),
    ("hot", &[0x000000, 0xff0000, 0xffff00, 0xffffff]),
    ("bone", &[0x000000, 0x4a4a68, 0x94b0b6, 0xffffff]),
    (
        "viridis",
        &[0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725],
    ),
    ("diverging", &[0x1c3f9e, 0x7fa6e0, 0xf2f2f2, 0xee9577, 0xa81322]),
    ("rainbow", &[0x000000, 0x0000ff, 0x00ffff, 0x00ff00, 0xffff00, 0xff0000]),
];
pub const MAP_ROWS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ColourMap(usize);

impl ColourMap {
    pub const GREY: Self = Self(0);
    pub const INVERSE: Self = Self(1);
    pub const HOT: Self = Self(2);

    pub fn names() -> [&'static str; MAPS.len()] {
        MAPS.map(|own| own.0)
    }

    pub(super) fn numbered(index: usize) -> Self {
        Self(index % MAPS.len())
    }

    pub(super) fn next(self) -> Self {
        Self::numbered(self.0 + 1)
    }

    pub fn name(self) -> &'static str {
        MAPS[self.0].0
    }

    pub(super) fn rows(self) -> impl Iterator<Item = u32> {
        let stops = MAPS[self.0].1;
        (0..MAP_ROWS).map(move |row| {
            let at = (row * (stops.len() - 1)) as f32 / (MAP_ROWS - 1) as f32;
            let below = (at as usize).min(stops.len() - 2);
            let [low, high] = [below, below + 1].map(|stop| unpack(stops[stop].swap_bytes() >> 8));
            pack(mix(low, high, at - below as f32))
        })
    }
}

/// Hues that go round by the golden angle, so that neighbouring numbers differ most.
pub fn label_rows() -> impl Iterator<Item = u32> {
    (0..MAP_ROWS).map(|row| {
        let hue = ((row as f32 - 1.0) * 0.381_966).rem_euclid(1.0) * 6.0;
        let pure =
            [0.0, 4.0, 2.0].map(|turn| (((hue + turn) % 6.0 - 3.0).abs() - 1.0).clamp(0.0, 1.0));
        pack(mix(pure, [1.0; 3], [0.3, 0.0, 0.15][row % 3]))
    })
}

pub fn mix(from: Colour, to: Colour, share: f32) -> Colour {
    from_fn(|part| from[part] + (to[part] - from[part]) * share)
}

/// Red is the lowest byte, and the highest is opaque.
pub fn pack(colour: Colour) -> u32 {
    let [red, green, blue] = colour.map(|part| (part * 255.0 + 0.5) as u8);
    u32::from_le_bytes([red, green, blue, u8::MAX])
}

pub fn unpack(packed: u32) -> Colour {
    from_fn(|part| f32::from(packed.to_le_bytes()[part]) / 255.0)
}
