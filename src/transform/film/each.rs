//! The stage that takes each frame through a stage of its own.

use crate::simd::Isa;
use crate::transform::stage::Stage;
use crate::volume::{Grid, GridPool, Word};

/// The stages are of one kind. Their bands lie frame after frame.
pub struct Each<'a, W>(pub Vec<Box<dyn Stage<W> + 'a>>);

impl<W: Word> Each<'_, W> {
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
