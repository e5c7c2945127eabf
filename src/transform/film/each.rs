//! The stage that takes each frame through a stage of its own.

use crate::simd::Isa;
use crate::transform::stage::{Stage, Stages};
use crate::volume::{Dims, Grid, GridPool, Word};

/// The stages are of one kind. Their bands lie frame after frame, and the frames have that size.
pub struct Each<'a, W>(
    pub Vec<Box<dyn Stage<W> + 'a>>,
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))] pub Dims,
);

impl<'a, W: Word> Each<'a, W> {
    /// One for each stage of some frames' transforms.
    pub fn list(
        frames: impl Iterator<Item = Stages<'a, W>>,
        dims: Dims,
    ) -> impl Iterator<Item = Box<dyn Stage<W> + 'a>> {
        let mut own = Vec::from_iter(frames.map(|own| own.0.into_iter()));
        std::iter::from_fn(move || {
            Some(Box::new(Self(own.iter_mut().map(Iterator::next).collect::<Option<_>>()?, dims))
                as _)
        })
    }

    fn map(
        &self,
        bands: Vec<Grid<W>>,
        mut run: impl FnMut(&dyn Stage<W>, Vec<Grid<W>>) -> Vec<Grid<W>>,
    ) -> Vec<Grid<W>> {
        let (count, mut bands) = (bands.len() / self.0.len(), bands.into_iter());
        self.0
            .iter()
            .flat_map(|stage| run(&**stage, bands.by_ref().take(count).collect()))
            .collect()
    }
}

impl<W: Word> Stage<W> for Each<'_, W> {
    fn forward(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        self.map(bands, |stage, own| stage.encode(isa, own, pool))
    }

    fn inverse(&self, isa: Isa, bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        self.map(bands, |stage, own| stage.inverse(isa, own, pool))
    }

    fn is_lossy(&self) -> bool {
        self.0[0].is_lossy()
    }
}
