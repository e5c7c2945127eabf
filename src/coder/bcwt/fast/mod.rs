//! The coder on whole rows of nodes.

mod elements;
mod widths;

pub use elements::{decode, encode};
pub use widths::find_widths;

use super::forest::{Forest, Layer};
use crate::volume::{Grid, Word};

/// The rows of a band that a row of nodes covers.
#[derive(Clone, Copy, Default)]
struct Rows {
    starts: [usize; 4],
    count: usize,
    /// Coefficients in each.
    length: usize,
}

impl Rows {
    #[inline(always)]
    fn new<W: Word>(layer: &Layer, band: Option<&Grid<W>>, z: usize, y: usize) -> Self {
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
    fn starts(&self) -> &[usize] {
        &self.starts[..self.count]
    }
}

/// Where the parents of a row of nodes begin.
#[inline(always)]
fn parent_row(forest: &Forest, layer: &Layer, z: usize, y: usize) -> Option<usize> {
    layer.parent.map(|parent| forest.layers[parent].node(layer.parent_position([z, y, 0])))
}
