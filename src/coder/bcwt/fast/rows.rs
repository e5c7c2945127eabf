//! The coefficients and the parents of a row of nodes.

use crate::coder::bcwt::forest::{Forest, Layer};
use crate::volume::{Grid, Word};

/// The rows of a band that a row of nodes covers.
#[derive(Clone, Copy, Default)]
pub struct Rows {
    pub starts: [usize; 4],
    pub count: usize,
    /// Coefficients in each.
    pub length: usize,
}

impl Rows {
    #[inline(always)]
    pub fn new<W: Word>(layer: &Layer, band: Option<&Grid<W>>, z: usize, y: usize) -> Self {
        let Some(band) = band else { return Self::default() };
        let [depth, height, length] = band.dims();
        let mut rows = Self { length, ..Self::default() };
        for slice in layer.element_depth * z..depth.min(layer.element_depth * (z + 1)) {
            for row in 2 * y..height.min(2 * y + 2) {
                rows.starts[rows.count] = band.row_start(slice, row);
                rows.count += 1;
            }
        }
        rows
    }

    #[inline(always)]
    pub fn starts(&self) -> &[usize] {
        &self.starts[..self.count]
    }
}

/// Where the parents of a row of nodes begin.
#[inline(always)]
pub fn parent_row(forest: &Forest, layer: &Layer, z: usize, y: usize) -> Option<usize> {
    layer.parent.map(|parent| forest.layers[parent].node(layer.parent_position([z, y, 0])))
}
