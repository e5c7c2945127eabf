//! The neighbours that a word is predicted from.

use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::volume::positions;

/// The longest step along y or x.
pub const REACH: usize = 6;
pub const MOST_NEIGHBOURS: usize = 64;
/// How many slices back a step can go.
const DEPTH: usize = 2;

/// Along z, y and x.
pub type Step = [isize; 3];

/// How many of the nearest earlier words count, in a word's own slice and in those behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neighbourhood {
    pub in_slice: usize,
    pub behind: usize,
}

impl Neighbourhood {
    pub fn count(self) -> usize {
        self.in_slice + self.behind
    }

    /// The word above is not among them: it is what the others are measured from.
    pub fn steps(self) -> Vec<Step> {
        let all = positions([DEPTH + 1, 2 * REACH + 1, 2 * REACH + 1]).map(|[z, y, x]| {
            [-(z as isize), y as isize - REACH as isize, x as isize - REACH as isize]
        });
        let mut steps = Vec::from_iter(all.filter(|&step| step < [0; 3] && step != [0, -1, 0]));
        steps.sort_by_key(|[z, y, x]| z * z + y * y + x * x);
        let (in_slice, behind): (Vec<_>, Vec<_>) = steps.into_iter().partition(|step| step[0] == 0);
        [&in_slice[..self.in_slice], &behind[..self.behind]].concat()
    }

    pub fn write(self, bits: &mut BitWriter) {
        bits.golomb(self.in_slice as u32);
        bits.golomb(self.behind as u32);
    }

    pub fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let in_slice = bits.count(MOST_NEIGHBOURS, "the number of neighbours")?;
        Ok(Self {
            in_slice,
            behind: bits.count(MOST_NEIGHBOURS - in_slice, "the number of neighbours")?,
        })
    }
}
