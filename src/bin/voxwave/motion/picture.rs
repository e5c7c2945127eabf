//! Arrows of a field over one slice of its series.

use voxwave::io::Image;
use voxwave::ndarray::{Array3, Array5, s};

use crate::picture::value_at;

/// Small slices are enlarged by a whole factor up to about this.
const SMALLEST_SIDE: usize = 768;
/// In pixels, from one arrow to the next.
const SPACING: usize = 24;
const LARGEST_GAIN: f32 = 8.0;

/// Also returns how many times longer than the motion its arrows are. They are yellow, or turn red and
/// blue with motion to later and earlier slices.
pub fn draw(series: &Image, field: &Array5<f32>) -> (Image, f32) {
    let (pairs, depth, height, width, _) = field.dim();
    let (frame, z) = ((pairs - 1) / 2, depth / 2);
    let channels =
        series.samples().shape().iter().product::<usize>() / ((pairs + 1) * depth * height * width);
    let value = |index: usize| {
        let first = ((frame * depth + z) * height * width + index) * channels;
        (first..first + channels).map(|position| value_at(series.samples(), position)).sum::<f64>()
    };
    let values = Vec::from_iter((0..height * width).map(value));
    let finite = values.iter().copied().filter(|own| own.is_finite());
    let (low, high) =
        finite.fold((f64::MAX, f64::MIN), |(low, high), own| (low.min(own), high.max(own)));
    let zoom = (SMALLEST_SIDE / width.max(height)).max(1);
    let mut pixels = Array3::from_shape_fn((height * zoom, width * zoom, 3), |(y, x, _)| {
        (220.0 * (values[y / zoom * width + x / zoom] - low) / (high - low)) as u8
    });

    let along = |side: usize| (SPACING.min(side * zoom) / 2..side * zoom).step_by(SPACING);
    let places = Vec::from_iter(along(height).flat_map(|y| along(width).map(move |x| [y, x])));
    let vector =
        |&[y, x]: &[usize; 2]| [0, 1, 2].map(|part| field[[frame, z, y / zoom, x / zoom, part]]);
    let mut lengths = Vec::from_iter(places.iter().map(vector).map(|[x, y, _]| x.hypot(y)));
    lengths.sort_by(f32::total_cmp);
    // A few stray vectors must not shrink all others.
    let usual = lengths.get(lengths.len() * 19 / 20).copied().unwrap_or(0.0);
    let gain = (SPACING as f32 / (usual * zoom as f32)).floor().clamp(1.0, LARGEST_GAIN);
    for (place, [x, y, z]) in places.iter().map(|own| (own.map(|at| at as f32), vector(own))) {
        let depth = z / x.hypot(y).hypot(z).max(1.0);
        let colour =
            [1.0 + depth.min(0.0), 0.9 - 0.7 * depth.abs(), -depth].map(|own| (255.0 * own) as u8);
        arrow(&mut pixels, place, [y, x].map(|own| own * gain * zoom as f32), colour);
    }
    (Image::new(pixels.into_dyn(), true), gain)
}

fn arrow(pixels: &mut Array3<u8>, from: [f32; 2], step @ [y, x]: [f32; 2], colour: [u8; 3]) {
    let (tip, barb) = ([from[0] + y, from[1] + x], (5.0 / y.hypot(x)).min(0.4));
    line(pixels, from, step, colour);
    for side in [-0.5, 0.5] {
        line(pixels, tip, [barb * (side * x - y), -barb * (side * y + x)], colour);
    }
}

fn line(pixels: &mut Array3<u8>, from: [f32; 2], step: [f32; 2], colour: [u8; 3]) {
    let (count, (height, width, _)) =
        (step[0].abs().max(step[1].abs()).ceil().max(1.0), pixels.dim());
    for share in (0..=count as usize).map(|index| index as f32 / count) {
        let [y, x] = [0, 1].map(|axis| (from[axis] + share * step[axis]).round());
        if (0.0..height as f32).contains(&y) && (0.0..width as f32).contains(&x) {
            pixels
                .slice_mut(s![y as usize, x as usize, ..])
                .iter_mut()
                .zip(colour)
                .for_each(|(out, own)| *out = own);
        }
    }
}
