//! The neighbours that a band is predicted from, in sets that share a weight.

use std::sync::LazyLock;

use crate::volume::positions;

pub const MOST_ORBITS: usize = 20;
/// The longest step along y or x.
pub const REACH: usize = 8;

/// Along z, y and x, among the words of a level.
pub type Step = [isize; 3];

/// A step and its opposite, and the same for its mirror image if that is another pair.
#[derive(Clone, Copy, Debug)]
pub struct Orbit {
    pub step: Step,
    pub image: Option<Step>,
}

impl Orbit {
    fn new(step: Step) -> Self {
        let (mut axes, mut image) = ((0..3).filter(|&axis| step[axis] != 0), step);
        axes.next().into_iter().for_each(|first| image[first] = -step[first]);
        Self { step, image: axes.next().map(|_| image) }
    }

    /// Each after its opposite.
    pub fn steps(self) -> impl Iterator<Item = Step> {
        [self.step].into_iter().chain(self.image).flat_map(|step| [step.map(|own| -own), step])
    }

    pub fn size(self) -> usize {
        if self.image.is_some() { 4 } else { 2 }
    }
}

/// Those of band 1 to 7 of a level, the nearest first.
pub fn orbits(band: usize) -> &'static [Orbit] {
    static ALL: LazyLock<[Vec<Orbit>; 8]> = LazyLock::new(|| std::array::from_fn(list));
    &ALL[band]
}

/// The longest step along y or x among the first `count` orbits of any band.
pub fn reach(count: usize) -> usize {
    let steps = (1..8).flat_map(|band| &orbits(band)[..count]).flat_map(|orbit| orbit.step);
    steps.map(isize::unsigned_abs).max().unwrap_or(0)
}

/// The band that a step from a word of `band` leads to.
pub fn band_at(band: usize, [z, y, x]: Step) -> usize {
    band ^ ((z & 1) << 2 | (y & 1) << 1 | x & 1) as usize
}

/// Even slices look only at themselves, so that a GPU restores each of them alone.
fn list(band: usize) -> Vec<Orbit> {
    let all = positions([1 + band / 4, REACH + 1, 2 * REACH + 1])
        .map(|[z, y, x]| [z as isize, y as isize, x as isize - REACH as isize]);
    let is_new = |&[z, y, x]: &Step| x >= 0 || (z > 0 && y > 0);
    let mut steps = Vec::from_iter(all.filter(is_new).filter(|&step| band_at(band, step) < band));
    steps.sort_by_key(|[z, y, x]| z * z + y * y + x * x);
    steps.into_iter().take(MOST_ORBITS).map(Orbit::new).collect()
}
