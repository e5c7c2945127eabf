//! The stage that projects both ways.

use super::projection::Side;
use super::{Basis, Projection, reference, simd};
use crate::simd::Isa;
use crate::transform::PlaneShape;
use crate::transform::stage::Stage;
use crate::volume::{Dims, Grid, GridPool, Word, retyped};

impl Projection {
    /// From stacked planes to single ones, or the other way.
    fn apply<W: Word>(
        &self,
        isa: Isa,
        given: Vec<Grid<W>>,
        stacks: bool,
        dims: Dims,
        pool: &mut GridPool<W>,
    ) -> Vec<Grid<W>> {
        let (inputs, pool, [depth, height, width]) =
            (Vec::from_iter(given.into_iter().map(retyped)), pool.wide(), dims);
        let mut outputs = match stacks {
            true => vec![pool.take([self.after.len() * depth, height, width])],
            false => self.after.iter().map(|_| pool.take(dims)).collect(),
        };
        let sides = [!stacks, stacks].map(|is_stacked| Side { is_stacked, depth });
        match isa {
            Isa::Reference => reference::project(self, &inputs, &mut outputs, sides, dims),
            _ => simd::project(isa, self, &inputs, &mut outputs, sides, dims),
        }
        pool.give(inputs);
        outputs.into_iter().map(retyped).collect()
    }
}

/// Parts a plane of stacked channels into components.
pub struct Project<'a> {
    pub basis: &'a Basis,
    /// Of a channel.
    pub dims: Dims,
    /// What a decoder will multiply the words of a coarse level by.
    pub scale: i32,
}

impl Project<'_> {
    /// The means get the gain that the components have.
    pub(super) fn undoing(&self) -> Projection {
        let mut own = self.basis.inverse();
        own.after.iter_mut().for_each(|mean| {
            *mean =
                (i64::from(*mean) * i64::from(PlaneShape::UNSCALED) / i64::from(self.scale)) as i32
        });
        own
    }
}

impl<W: Word> Stage<W> for Project<'_> {
    fn forward(&self, isa: Isa, planes: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        self.basis.forward().apply(isa, planes, false, self.dims, pool)
    }

    fn inverse(&self, isa: Isa, components: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        self.undoing().apply(isa, components, true, self.dims, pool)
    }
}
