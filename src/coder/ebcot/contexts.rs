//! The 19 contexts of JPEG 2000 Part 1, Annex D.

use crate::volume::Subband;

pub const FIRST_SIGN: usize = 9;
/// A first refinement with no significant neighbour; then one with; then every later refinement.
pub const FIRST_REFINEMENT: usize = 14;
pub const RUN: usize = 17;
pub const UNIFORM: usize = 18;
#[cfg(feature = "gpu")]
pub const COUNT: usize = 19;

/// Which neighbours say most about a coefficient, by the band's filters within the slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Orientation {
    Horizontal,
    Vertical,
    Diagonal,
}

impl Orientation {
    pub fn of(band: &Subband) -> Self {
        match (band.origin[1] > 0, band.origin[2] > 0) {
            (_, false) => Self::Horizontal,
            (false, true) => Self::Vertical,
            (true, true) => Self::Diagonal,
        }
    }
}

/// From how many horizontal, vertical and diagonal neighbours are significant.
pub const fn significance(
    orientation: Orientation,
    horizontal: u32,
    vertical: u32,
    diagonal: u32,
) -> usize {
    let (first, second) = match orientation {
        Orientation::Horizontal => (horizontal, vertical),
        Orientation::Vertical => (vertical, horizontal),
        Orientation::Diagonal => {
            return match (diagonal, horizontal + vertical) {
                (3.., _) => 8,
                (2, 1..) => 7,
                (_, 2..) => 3 * diagonal + 2,
                (_, straight) => 3 * diagonal + straight,
            } as usize;
        }
    };
    match (first, second, diagonal) {
        (2, _, _) => 8,
        (1, 1.., _) => 7,
        (1, 0, 1..) => 6,
        (1, 0, 0) => 5,
        (_, 2, _) => 4,
        (_, 1, _) => 3,
        (_, _, 2..) => 2,
        _ => diagonal as usize,
    }
}

/// From the sums of the signs of the significant neighbours: the context, and 1 if the sign bit
/// is coded inverted.
pub const fn sign(horizontal: i32, vertical: i32) -> (usize, u32) {
    let leaning = 3 * horizontal.signum() + vertical.signum();
    (FIRST_SIGN + leaning.unsigned_abs() as usize, (leaning < 0) as u32)
}

/// [`significance`] for each orientation, by a 3 x 3 window of significance bits in raster order.
pub static SIGNIFICANCE_TABLES: [[u8; 512]; 3] = {
    let mut tables = [[0; 512]; 3];
    let mut index = 0;
    while index < 3 * 512 {
        let orientation =
            [Orientation::Horizontal, Orientation::Vertical, Orientation::Diagonal][index / 512];
        let window = index as u32 % 512;
        let (horizontal, vertical, diagonal) =
            (window & 0b000_101_000, window & 0b010_000_010, window & 0b101_000_101);
        tables[index / 512][index % 512] = significance(
            orientation,
            horizontal.count_ones(),
            vertical.count_ones(),
            diagonal.count_ones(),
        ) as u8;
        index += 1;
    }
    tables
};

/// [`sign`] as `context << 1 | inverted`. The index has two bits each for north, west, east and
/// south: negative, then significant.
pub static SIGN_TABLE: [u8; 256] = {
    const fn contribution(bits: usize) -> i32 {
        [0, 0, 1, -1][bits & 3]
    }
    let mut table = [0; 256];
    let mut index = 0;
    while index < 256 {
        let (context, inverted) = sign(
            contribution(index >> 2) + contribution(index >> 4),
            contribution(index) + contribution(index >> 6),
        );
        table[index] = (context << 1) as u8 | inverted as u8;
        index += 1;
    }
    table
};
