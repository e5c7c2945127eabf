//! Which part of space each pixel shows.

use std::array::from_fn;

use super::scene::Scene;
use crate::geometry::vector::{Vector, dot, normalised, scaled, stepped};

/// For the axial, coronal and sagittal pane, the axes of space that point right, down and into the screen.
const SLICE_AXES: [[usize; 3]; 3] = [[0, 1, 2], [0, 2, 1], [1, 2, 0]];
/// Leaves the rendering room for the volume's diagonal.
const WIDER: f64 = 1.25;

#[derive(Clone, Copy)]
pub struct Pane {
    /// The axis of space that a slice lies across. The rendering has none.
    pub through: Option<usize>,
    pub middle: Vector,
    /// The unit vectors in space that point right and down.
    pub directions: [Vector; 2],
    /// How the position moves for a pixel in those directions.
    pub steps: [Vector; 2],
    pub pixel_length: f64,
    /// The coarsest that has a sample for each pixel.
    pub level: u32,
}

impl Pane {
    pub fn position(&self, from_middle: [f64; 2]) -> Vector {
        (0..2).fold(self.middle, |sum, axis| stepped(sum, self.steps[axis], from_middle[axis]))
    }
}

impl Scene {
    /// A single slice has one pane, which fills the picture.
    pub fn is_flat(&self) -> bool {
        self.volume().size[2] == 1
    }

    pub fn pane_pixels(&self) -> [f64; 2] {
        self.pixels.map(|side| f64::from(side) / if self.is_flat() { 1.0 } else { 2.0 })
    }

    /// The pane under a pixel, and the pixel's distance from its middle.
    pub fn pane_at(&self, pixel: [f64; 2]) -> (usize, [f64; 2]) {
        let sides = self.pane_pixels();
        let cell: [usize; 2] =
            from_fn(|axis| usize::from(!self.is_flat() && pixel[axis] >= sides[axis]));
        (
            2 * cell[1] + cell[0],
            from_fn(|axis| pixel[axis] - (cell[axis] as f64 + 0.5) * sides[axis]),
        )
    }

    /// In reading order.
    pub fn panes(&self) -> Vec<Pane> {
        let is_shown =
            |axes: &[usize; 3]| !self.is_flat() || self.volume().space.axes[axes[2]] == 2;
        let slices = SLICE_AXES.into_iter().filter(is_shown).map(|axes| self.slice(axes));
        slices.chain((!self.is_flat()).then(|| self.rendering())).collect()
    }

    /// Of the volume, in space.
    pub fn longest_side(&self) -> f64 {
        let (size, space) = (self.volume().size, &self.volume().space);
        let sides = (0..3)
            .filter(|&axis| size[axis] > 1)
            .map(|axis| size[axis] as f64 * space.spacing(axis));
        sides.fold(space.spacing(0), f64::max)
    }

    fn pixel_length(&self) -> f64 {
        let ([width, height], volume) = (self.pane_pixels(), self.volume());
        let fitting = if self.is_flat() {
            let [across, down] =
                [0, 1].map(|axis| volume.size[axis] as f64 * volume.space.spacing(axis));
            let place = |axis| volume.space.axes.iter().position(|&own| own == axis);
            if place(0) < place(1) {
                (across / width).max(down / height)
            } else {
                (down / width).max(across / height)
            }
        } else {
            self.longest_side() / width.min(height)
        };
        1.04 * fitting / f64::from(self.zoom)
    }

    /// A coarse level would blur neighbouring slices in, so their spacing counts too.
    fn level(&self) -> u32 {
        let volume = self.volume();
        let axes = (0..3).filter(|&axis| volume.size[axis] > 1);
        let widest = axes.map(|axis| volume.space.spacing(axis)).fold(f64::MIN_POSITIVE, f64::max);
        ((self.pixel_length() / widest) as u32).max(1).ilog2().max(self.finest)
    }

    /// It lies in the array's own grid, turned and mirrored to the nearest anatomical view. Shear is undone.
    fn slice(&self, [across, down, through]: [usize; 3]) -> Pane {
        let (space, pixel_length) = (&self.volume().space, self.pixel_length());
        let is_mirrored = across == 0 && space.is_anatomical && self.is_neurological;
        let mut directions =
            [(across, is_mirrored), (down, down == 2)].map(|(axis, is_reversed)| {
                scaled(space.along(axis), if is_reversed { -1.0 } else { 1.0 })
            });
        // The patient stays upright where a tilted gantry has sheared the array.
        let (kept, bent) = if down == 2 { (1, 0) } else { (0, 1) };
        let overlap = dot(directions[0], directions[1]);
        directions[bent] = normalised(stepped(directions[bent], directions[kept], -overlap));
        let mut steps = directions.map(|own| space.in_samples(scaled(own, pixel_length)));
        let (mut middle, axis) = (self.focus, space.axes[through]);
        (middle[axis], steps[0][axis], steps[1][axis]) = (self.cursor[axis], 0.0, 0.0);
        Pane {
            through: Some(through),
            middle,
            directions,
            steps,
            pixel_length,
            level: self.level(),
        }
    }

    /// The directions right, down and forward. At no azimuth it faces the patient.
    pub fn camera(&self) -> [Vector; 3] {
        let [(sin, cos), (rise, run)] = self
            .orbit
            .map(|angle| angle.to_radians().sin_cos())
            .map(|(sin, cos)| (f64::from(sin), f64::from(cos)));
        [[cos, -sin, 0.0], [-sin * rise, -cos * rise, -run], [sin * run, cos * run, -rise]]
    }

    fn rendering(&self) -> Pane {
        let ([right, down, _], pixel_length) = (self.camera(), WIDER * self.pixel_length());
        let steps =
            [right, down].map(|own| self.volume().space.in_samples(scaled(own, pixel_length)));
        Pane {
            through: None,
            middle: self.focus,
            directions: [right, down],
            steps,
            pixel_length,
            level: self.level(),
        }
    }

    pub fn in_overlay(&self, position: Vector) -> Vector {
        (0..3).fold(self.to_overlay[3], |sum, axis| {
            stepped(sum, self.to_overlay[axis], position[axis])
        })
    }
}
