//! The geometry of a region of a level.

use std::array::from_fn;

use super::geometry::{Geometry, Meaning};
use super::vector::{Vector, scaled};
use crate::volume::{Layout, Window};

impl Geometry {
    /// Changes the geometry of `whole` into that of `window`.
    pub(crate) fn crop(&mut self, whole: &Layout, window: &Window) {
        let ([_, depth, _, _, channels], step) = (whole.extent(), 1usize << window.level);
        let first: Vector = from_fn(|axis| (window.ranges[3 - axis][0].start * step) as f64);
        let slices = || window.ranges[1][0].clone().map(|slice| slice * step);

        // Without an origin of its own, a region could not be put back in its place.
        let plain = |row: usize| from_fn(|axis| if axis == row { self.step(axis) } else { 0.0 });
        if let Some(mut affine) = self.affine.or((first != [0.0; 3]).then(|| from_fn(plain))) {
            let within_slice: Vector =
                from_fn(|at| affine[0][at] * first[0] + affine[1][at] * first[1]);
            let moved = |point: &Vector| from_fn(|at| point[at] + within_slice[at]);
            self.positions =
                slices().filter_map(|slice| self.positions.get(slice)).map(moved).collect();
            let even = moved(&from_fn(|at| affine[3][at] + affine[2][at] * first[2]));
            affine[3] = self.positions.first().copied().unwrap_or(even);
            affine[..3].iter_mut().for_each(|axis| *axis = scaled(*axis, step as f64));
            self.affine = Some(affine);
        } else {
            self.positions =
                slices().filter_map(|slice| self.positions.get(slice).copied()).collect();
        }
        if window.level > 0 {
            let spatial = (whole.shape().len() - usize::from(whole.has_channels())).min(3);
            let axes = 0..spatial.max(self.steps.len());
            self.steps = axes.map(|axis| self.step(axis) * step as f64).collect();
        }
        if self.scales.len() > 1 {
            let frames = window.ranges[0].iter().cloned().flatten();
            let stacked = frames.flat_map(|frame| slices().map(move |slice| frame * depth + slice));
            self.set_scales(stacked.map(|slice| self.scale(slice)).collect());
        }
        if window.extent()[4] < channels {
            self.meaning = Meaning::Plain;
        }
    }
}
