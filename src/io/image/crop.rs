//! The geometry of a region of a level.

use std::array::from_fn;

use crate::geometry::vector::{Vector, flip_patient_axes, scaled, stepped};
use crate::geometry::{Affine, Geometry, Meaning};
use crate::volume::{Layout, Window};

impl Geometry {
    /// Changes the geometry of `whole` into that of `window`.
    pub(crate) fn crop(&mut self, whole: &Layout, window: &Window) {
        let ([_, depth, _, _, channels], step) = (whole.extent(), 1usize << window.level);
        let first: Vector = from_fn(|axis| (window.ranges[3 - axis][0].start * step) as f64);
        let factors: Vector =
            from_fn(|axis| if axis < whole.spatial_axes() { step as f64 } else { 1.0 });
        let slices = || window.ranges[1][0].clone().map(|slice| slice * step);
        let frames = || window.ranges[0].iter().cloned().flatten();
        let stacked =
            || frames().flat_map(|frame| slices().map(move |slice| frame * depth + slice));
        let moved = |[x, y, z, origin]: Affine| {
            let origin = stepped(stepped(stepped(origin, x, first[0]), y, first[1]), z, first[2]);
            [scaled(x, factors[0]), scaled(y, factors[1]), scaled(z, factors[2]), origin]
        };

        // Without an origin of its own, a region could not be put back in its place.
        let affine = self.affine.or((first != [0.0; 3]).then(|| self.unoriented()));
        if window.level > 0 {
            let axes = 0..whole.spatial_axes().max(self.steps.len());
            self.steps = axes.map(|axis| self.step(axis) * factors[axis]).collect();
        }
        (self.affine, self.qform) = (affine.map(moved), self.qform.map(moved));
        if let Some([x, y, ..]) = affine.filter(|_| !self.positions.is_empty()) {
            let positions = slices().filter_map(|slice| self.positions.get(slice));
            self.set_positions(positions.map(|&own| moved([x, y, [0.0; 3], own])[3]).collect());
        }
        let planes = stacked().map_while(|slice| self.planes.get(slice));
        let planes = planes.map(|&[x, y, origin]| moved([x, y, [0.0; 3], origin]));
        self.planes = planes.map(|[x, y, _, origin]| [x, y, origin]).collect();
        if self.scales.len() > 1 {
            self.set_scales(stacked().map(|slice| self.scale(slice)).collect());
        }
        if window.extent()[4] < channels && self.meaning != Meaning::Inverted {
            self.meaning = Meaning::Plain;
        }
    }

    /// ITK lays an image that has no orientation along DICOM's axes.
    pub(crate) fn unoriented(&self) -> Affine {
        from_fn(|row| {
            flip_patient_axes(from_fn(|axis| if axis == row { self.step(axis) } else { 0.0 }))
        })
    }

    /// For when other axes come to be z. With `keeps_planes`, y and x are what they were.
    pub(super) fn forget_slices(&mut self, keeps_planes: bool) {
        self.positions.clear();
        if !keeps_planes {
            self.planes.clear();
        }
    }
}
