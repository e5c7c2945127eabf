//! Which pages the panes need.

use std::array::from_fn;

use super::panes::Pane;
use super::scene::Scene;
use crate::geometry::vector::{Vector, length, stepped};
use crate::stream::cache::schedule::Schedule;

/// One channel of a subject.
pub struct Layer {
    pub subject: usize,
    /// One that stays compressed has no pages.
    pub schedule: Option<Schedule>,
}

impl Layer {
    /// At which `pane` shows it. The rendering takes one that fits, beside the slices and the next time step.
    pub fn level(&self, scene: &Scene, pane: &Pane) -> u32 {
        let level = match self.subject {
            0 => pane.level,
            _ => {
                let shortest =
                    scene.to_overlay[..3].iter().map(|&own| length(own)).fold(f64::MAX, f64::min);
                ((shortest * f64::from(1 << pane.level.min(30)) + 0.01) as u32)
                    .max(1)
                    .ilog2()
                    .max(scene.finest)
            }
        };
        let Some(schedule) = &self.schedule else { return level };
        let (pyramid, capacity) = (&schedule.pyramid, schedule.capacity());
        let room = (capacity * 3 / 4 / pyramid.frames.min(2)).max(1);
        let fits = |&level: &u32| {
            pane.through.is_some()
                || pyramid.pages_at(level) <= room
                || pyramid.pages_at(0).saturating_mul(pyramid.frames) <= capacity
        };
        (level..pyramid.coarsest()).find(fits).unwrap_or(pyramid.coarsest())
    }

    /// Slices come before the rendering.
    pub fn request(&mut self, scene: &Scene, pane: &Pane, level: u32) {
        let ([width, height], size) = (scene.pane_pixels(), scene.volume().size);
        let reach: Vector = from_fn(|axis| match pane.through {
            Some(_) => {
                (pane.steps[0][axis].abs() * width + pane.steps[1][axis].abs() * height) / 2.0
            }
            None => size[axis] as f64,
        });
        let ends = [-1.0, 1.0].map(|sign| scene.clamped(stepped(pane.middle, reach, sign)));
        let corners: [Vector; 8] = from_fn(|corner| {
            let own = from_fn(|axis| ends[corner >> axis & 1][axis]);
            if self.subject == 0 { own } else { scene.in_overlay(own) }
        });
        let ranges = [2, 1, 0].map(|axis| {
            let own = corners.map(|corner| corner[axis]);
            let (low, high) = (
                own.into_iter().fold(f64::MAX, f64::min),
                own.into_iter().fold(f64::MIN, f64::max),
            );
            low as usize..(high + 1.0) as usize
        });
        self.schedule
            .iter_mut()
            .for_each(|own| own.request(level, &ranges, pane.through.is_some().into()));
    }
}
