//! No transform, for planes that are coded as they are.

use super::{PlaneTransform, Stages};
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::volume::{Dims, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plain<const IS_CORRECTIONS: bool>;

impl<const IS_CORRECTIONS: bool> PlaneTransform for Plain<IS_CORRECTIONS> {
    fn read(_: usize, _: &mut BitReader<'_>, _: Dims) -> Result<Self> {
        Ok(Self)
    }

    fn write(&self, _: &mut BitWriter) {}

    fn stages<W: Word>(&self, _: Dims, _: usize) -> Stages<'_, W> {
        Stages(Vec::new())
    }
}
