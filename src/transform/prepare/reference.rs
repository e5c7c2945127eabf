//! Preparation as docs/format.md defines it.

use super::map::{palette_value, palette_word, to_luma_chroma, to_red_green_blue};
use super::{ValueMap, Values};
use crate::volume::{Dims, Grid, Word};

/// `samples` are taken modulo 2^32.
pub fn forward<W: Word>(samples: &[i32], dims: Dims, map: &ValueMap) -> Vec<Grid<W>> {
    let (mut planes, mut masks) = (Vec::new(), Vec::new());
    for (number, channel) in samples.chunks(dims.iter().product()).enumerate() {
        let (mut plane, mut mask) = (Grid::new(dims), Grid::new(dims));
        for (at, &sample) in plane.positions().zip(channel) {
            let fill = map.fill.values.iter().position(|&value| value == sample);
            let value = if fill.is_some() { map.fill.substitute } else { sample };
            mask[at] = W::wrap(fill.map_or(0, |index| index as i32 + 1));
            plane[at] = W::wrap(match map.values_of(number) {
                Values::Offset(offset) => value.wrapping_sub(*offset),
                Values::Palette(palette) => palette_word(palette, value),
            });
        }
        planes.push(plane);
        masks.extend(map.has_mask().then_some(mask));
    }
    if map.colour {
        map_colours(&mut planes, to_luma_chroma);
    }
    planes.into_iter().chain(masks).collect()
}

/// The samples modulo 2^32, channel after channel.
pub fn inverse<W: Word>(planes: &mut [Grid<W>], map: &ValueMap, channels: usize) -> Vec<i32> {
    if map.colour {
        map_colours(planes, to_red_green_blue);
    }
    let mut samples = Vec::new();
    for channel in 0..channels {
        for at in planes[channel].positions() {
            let word = planes[channel][at].signed();
            let mask =
                planes.get(channels + channel).map_or(0, |mask| mask[at].unsigned() as usize);
            samples.push(
                match (map.fill.values.get(mask.wrapping_sub(1)), map.values_of(channel)) {
                    (Some(&fill), _) => fill,
                    (None, Values::Offset(offset)) => word.wrapping_add(*offset),
                    (None, Values::Palette(palette)) => palette_value(palette, word),
                },
            );
        }
    }
    samples
}

fn map_colours<W: Word>(planes: &mut [Grid<W>], transform: fn([W; 3]) -> [W; 3]) {
    for at in planes[0].positions() {
        let words = transform([0, 1, 2].map(|channel| planes[channel][at]));
        (0..3).for_each(|channel| planes[channel][at] = words[channel]);
    }
}
