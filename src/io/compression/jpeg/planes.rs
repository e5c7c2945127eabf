//! Joins components that were decoded apart, rounding as libjpeg does.

use crate::Result;
use crate::base::memory::zeros;
use crate::io::compression::Frame;

/// One component.
#[derive(Clone, Default)]
pub struct Plane {
    pub samples: Vec<i32>,
    /// The width and the height.
    pub size: [usize; 2],
    /// The pixels across and down that a sample covers.
    pub covers: [usize; 2],
}

/// With `ycbcr_precision`, the three planes are turned into RGB.
pub fn interleave(
    planes: &[Plane],
    frame: Frame,
    ycbcr_precision: Option<usize>,
) -> Result<Vec<i32>> {
    let mut samples = zeros(frame.samples())?;
    for (at, pixel) in samples.chunks_mut(frame.channels).enumerate() {
        let (x, y) = (at % frame.width, at / frame.width);
        pixel.iter_mut().zip(planes).for_each(|(sample, plane)| *sample = plane.at(x, y));
    }
    if let Some(precision) = ycbcr_precision {
        samples.as_chunks_mut().0.iter_mut().for_each(|pixel| to_rgb(pixel, precision));
    }
    Ok(samples)
}

impl Plane {
    /// The value at a pixel. Halved axes are interpolated with weights of 3 and 1.
    fn at(&self, x: usize, y: usize) -> i32 {
        let stored = |x: usize, y: usize| self.samples[y * self.size[0] + x];
        let neighbour = |at: usize, axis: usize| {
            if at % 2 == 1 {
                (at / 2 + 1).min(self.size[axis] - 1)
            } else {
                (at / 2).saturating_sub(1)
            }
        };
        let column = |x: usize| 3 * stored(x, y / 2) + stored(x, neighbour(y, 1));
        let [odd_x, odd_y] = [x, y].map(|at| at as i32 % 2);
        match self.covers {
            [1, 1] => stored(x, y),
            [1, 2] => (column(x) + 1 + odd_y) >> 2,
            [2, 1] if self.size[0] > 2 => {
                (3 * stored(x / 2, y) + stored(neighbour(x, 0), y) + 1 + odd_x) >> 2
            }
            [2, 2] if self.size[0] > 2 => {
                (3 * column(x / 2) + column(neighbour(x, 0)) + 8 - odd_x) >> 4
            }
            [across, down] => stored(x / across, y / down),
        }
    }
}

fn to_rgb(pixel: &mut [i32; 3], precision: usize) {
    let middle = 1 << (precision - 1);
    let (luma, blue, red) = (pixel[0], pixel[1] - middle, pixel[2] - middle);
    *pixel = [91881 * red, -22554 * blue - 46802 * red, 116_130 * blue]
        .map(|chroma| (luma + ((chroma + 32768) >> 16)).clamp(0, 2 * middle - 1));
}
