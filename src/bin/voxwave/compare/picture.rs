//! One slice of two arrays and of their difference, side by side.

use voxwave::io::Image;
use voxwave::ndarray::Array3;
use voxwave::{AnyArray, Difference};

use crate::picture::value_at;

const GAP: usize = 8;
/// Small slices are enlarged by a whole factor up to about this.
const SMALLEST_SIDE: usize = 400;
const NOT_DATA: [u8; 3] = [70, 110, 70];

/// Both slices share one grey scale, or are in colour if they have three or four channels. The
/// difference runs from blue through white to red, which is the slice's largest error.
pub fn draw(original: &Image, other: &AnyArray, difference: &Difference) -> Image {
    let (arrays, has_channels) = ([original.samples(), other], original.channels_last());
    let mut sides = arrays[0].shape().to_vec();
    let channels = if has_channels { sides.pop().unwrap_or(1) } else { 1 };
    let [width, height] = [(); 2].map(|()| sides.pop().unwrap_or(1));
    let middle = sides.iter().fold(0, |slice, side| slice * side + side / 2);
    let value = |array: usize, [y, x]: [usize; 2], channel: usize| {
        let position = ((middle * height + y) * width + x) * channels + channel.min(channels - 1);
        let value = value_at(arrays[array], position);
        let is_data =
            (difference.lowest..=difference.highest).contains(&value_at(arrays[0], position));
        is_data.then_some(value)
    };
    let error = |at: [usize; 2]| {
        let errors = (0..channels)
            .filter_map(|channel| Some(value(1, at, channel)? - value(0, at, channel)?));
        errors.max_by(|one, other| one.abs().total_cmp(&other.abs()))
    };
    let errors: Vec<_> =
        (0..height * width).map(|index| error([index / width, index % width])).collect();
    let largest =
        errors.iter().flatten().fold(f64::MIN_POSITIVE, |largest, error| largest.max(error.abs()));

    let pixel = |panel: usize, at @ [y, x]: [usize; 2], colour: usize| {
        if panel < 2 {
            let channel = if matches!(channels, 3 | 4) { colour } else { 0 };
            return Some((value(panel, at, channel)? - difference.lowest) / difference.value_range);
        }
        let error = errors[y * width + x]? / largest;
        Some(if colour == if error > 0.0 { 0 } else { 2 } { 1.0 } else { 1.0 - error.abs() })
    };
    let zoom = (SMALLEST_SIDE / width.max(height)).max(1);
    let stride = width * zoom + GAP;
    let pixels = Array3::from_shape_fn((height * zoom, 3 * stride - GAP, 3), |(y, x, colour)| {
        match x % stride / zoom {
            column if column >= width => 128,
            column => pixel(x / stride, [y / zoom, column], colour)
                .map_or(NOT_DATA[colour], |level| (255.0 * level).round() as u8),
        }
    });
    Image::new(pixels.into_dyn(), true)
}
