//! Interlaced prediction. A plane is parted into the bands of a wavelet, and each is predicted from
//! those before it with fitted weights. Nothing is smoothed, so coarse levels hold true samples.

mod canvas;
#[cfg(feature = "gpu")]
mod gpu;
mod orbits;
mod reference;
mod rule;
mod simd;
mod terms;
#[cfg(test)]
mod tests;
mod transform;

pub use canvas::Canvas;
pub use orbits::{MOST_ORBITS, orbits, reach};
pub use rule::{Busy, Rule};
pub use terms::Stencil;
pub use transform::{Interlace, Interlacing};

use super::stage::Stage;
use crate::simd::Isa;
use crate::volume::{Grid, GridPool, Word};

impl<W: Word> Stage<W> for Interlacing<'_> {
    fn forward(&self, isa: Isa, mut planes: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        match isa {
            Isa::Reference => reference::forward(planes.remove(0), self),
            _ => simd::forward(isa, planes.remove(0), self, pool),
        }
    }

    fn inverse(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        vec![match isa {
            Isa::Reference => reference::inverse(&bands, self),
            _ => simd::inverse(isa, bands, self, pool),
        }]
    }
}
