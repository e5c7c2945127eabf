//! What both directions need to take a row of frequencies apart.

use std::borrow::Cow;
use std::ops::Range;

use crate::transform::dct::Dct;
use crate::transform::dct::matrix::Matrix;
use crate::volume::Subband;

pub type Matrices = [Cow<'static, Matrix>; 2];
pub const EIGHT: usize = 8;

/// Calls `$run::<_, N>` with the number of vectors of eight that a block is wide.
macro_rules! by_width {
    ($side:expr, $run:ident $arguments:tt) => {
        match $side {
            ..=8 => $run::<_, 1> $arguments,
            16 => $run::<_, 2> $arguments,
            _ => $run::<_, 4> $arguments,
        }
    };
}

pub(super) use by_width;

/// Finds the bands that a row of frequencies lies in.
pub struct Pieces<'a> {
    dct: &'a Dct,
    /// For each place along z and along y, a bit for each band that has it.
    holders: [Vec<u64>; 2],
}

impl<'a> Pieces<'a> {
    pub fn new(dct: &'a Dct) -> Self {
        let holders = [0, 1].map(|axis| {
            let mut holders = vec![0; dct.axes[axis].len()];
            for (band, place) in dct.places.iter().enumerate() {
                holders[place.origin[axis]..][..place.dims[axis]]
                    .iter_mut()
                    .for_each(|own| *own |= 1 << band);
            }
            holders
        });
        Self { dct, holders }
    }

    /// Each band with its slice and its row, and where that lies in the whole row.
    #[inline(always)]
    pub fn of(
        &self,
        z: usize,
        y: usize,
    ) -> impl Iterator<Item = (usize, [usize; 2], Range<usize>)> {
        let [z, y] = [self.dct.axes[0].places[z] as usize, self.dct.axes[1].places[y] as usize];
        let mut left = self.holders[0][z] & self.holders[1][y];
        std::iter::from_fn(move || {
            let band = left.trailing_zeros() as usize;
            let Subband { origin, dims, .. } = self.dct.places.get(band)?;
            left &= left - 1;
            Some((band, [z - origin[0], y - origin[1]], origin[2]..origin[2] + dims[2]))
        })
    }
}
