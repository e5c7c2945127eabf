//! All that a particle must know to go on, on any device. It mirrors `Particle` in wgsl/analysis/trace.wgsl.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use super::rules::{MARGIN, MOST_STAGES, Rules};
use crate::Result;
use crate::analysis::flow::sink::Sink;

pub const RUNNING: u32 = 0;
pub const WAITING: u32 = 1;
pub const ENDED: u32 = 2;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Particle {
    /// Its position is the sum of these two, so that it is as precise far from the first sample as near it.
    pub cell: [i32; 4],
    pub part: [f32; 4],
    /// The first sample that the interpolation which it waits for reads.
    pub corner: [u32; 4],
    /// The way of a whole step, at each stage so far.
    pub slopes: [[f32; 4]; MOST_STAGES],
    pub stage: u32,
    /// The share of a step that the next adaptive one may take, and what is left of the step.
    pub share: f32,
    pub left: f32,
    pub state: u32,
    /// The number of its line, and how many points that has.
    pub line: u32,
    pub points: u32,
    padding: [u32; 2],
}

impl Particle {
    /// It has ended if its seed is outside.
    pub fn new(rules: &Rules, line: usize, seed: [f64; 3], frame: usize) -> Self {
        let at: [f64; 4] =
            from_fn(|axis| seed.get(axis).map_or(frame as f64, |own| own / rules.spacing[axis]));
        let last = rules.size.map(|side| (side - 1) as f64);
        // A seed of 32 bits is itself rounded.
        let margin = |axis: usize| f64::from(MARGIN).max(last[axis] * f64::from(f32::EPSILON));
        let is_inside =
            (0..4).all(|axis| (-margin(axis)..=last[axis] + margin(axis)).contains(&at[axis]));
        let at: [f64; 4] = from_fn(|axis| at[axis].clamp(0.0, last[axis]));
        Self {
            cell: at.map(|own| own as i32),
            part: at.map(|own| own.fract() as f32),
            share: 1.0,
            left: 1.0,
            state: if is_inside { RUNNING } else { ENDED },
            line: line as u32,
            ..Zeroable::zeroed()
        }
    }

    /// Hands over its newest points, and NaN for the rest of its line once it has ended.
    pub fn deliver(&self, rules: &Rules, newest: &[[f32; 3]], sink: Sink<'_>) -> Result<()> {
        static GONE: [[f32; 3]; 1024] = [[f32::NAN; 3]; 1024];
        let (first, count) = (self.line as usize * rules.points, self.points as usize);
        if !newest.is_empty() {
            sink(3 * (first + count - newest.len()), newest.as_flattened())?;
        }
        let end = if self.state == ENDED { rules.points } else { count };
        (count..end).step_by(GONE.len()).try_for_each(|at| {
            sink(3 * (first + at), GONE[..GONE.len().min(end - at)].as_flattened())
        })
    }
}
