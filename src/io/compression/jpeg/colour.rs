//! Chroma upsampling and conversion to RGB, rounded as libjpeg rounds them.

/// One component, padded to whole blocks.
pub struct Plane {
    pub samples: Vec<u16>,
    pub stride: usize,
    /// The width and height without the padding.
    pub size: [usize; 2],
    /// Its blocks across and down in a coding unit.
    pub blocks: [usize; 2],
    /// The pixels across and down that a sample covers.
    pub covers: [usize; 2],
    pub steps_table: usize,
}

impl Plane {
    /// The value at a pixel. Halved axes are interpolated with weights of 3 and 1.
    pub fn at(&self, x: usize, y: usize) -> i32 {
        let stored = |x: usize, y: usize| i32::from(self.samples[y * self.stride + x]);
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

pub fn to_rgb(pixel: &mut [i32; 3], precision: usize) {
    let middle = 1 << (precision - 1);
    let (luma, blue, red) = (pixel[0], pixel[1] - middle, pixel[2] - middle);
    *pixel = [91881 * red, -22554 * blue - 46802 * red, 116_130 * blue]
        .map(|chroma| (luma + ((chroma + 32768) >> 16)).clamp(0, 2 * middle - 1));
}
