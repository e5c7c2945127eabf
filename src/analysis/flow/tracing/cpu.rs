//! Tiles in the host's memory, and particles on its threads.

use std::collections::HashMap;

use super::budget::Budget;
use super::particle::{ENDED, Particle, RUNNING};
use super::rules::Rules;
use super::schedule::Engine;
use super::step::Walker;
use super::tiles::{Load, Tiles};
use crate::Result;
use crate::analysis::flow::field::Field;
use crate::analysis::flow::sink::Sink;
use crate::base::memory::zeros;
use crate::base::threads::{Shelf, try_map};
use crate::codec::Settings;
use crate::volume::{SampleBuffer, positions};

/// A particle hands its points over after so many.
const MOST_POINTS: usize = 1 << 10;

pub struct Cpu<'a> {
    settings: &'a Settings,
    field: &'a Field<'a>,
    tiles: &'a Tiles,
    rules: &'a Rules,
    sink: Sink<'a>,
    /// Slot after slot, and then one position more.
    pool: Vec<[f32; 3]>,
    decoders: usize,
    spare: Shelf<SampleBuffer>,
}

impl<'a> Cpu<'a> {
    pub fn new(
        settings: &'a Settings,
        field: &'a Field<'a>,
        (tiles, budget): (&'a Tiles, Budget),
        rules: &'a Rules,
        sink: Sink<'a>,
    ) -> Result<Self> {
        let pool = zeros(budget.tiles * tiles.positions() + 1)?;
        Ok(Self {
            settings,
            field,
            tiles,
            rules,
            sink,
            pool,
            decoders: budget.threads,
            spare: Shelf::default(),
        })
    }
}

impl Engine for Cpu<'_> {
    fn load(&mut self, loads: Vec<Load>) -> Result<()> {
        let (field, [width, height, ..], workers) =
            (self.field, self.tiles.sides, self.settings.workers(loads.len().min(self.decoders))?);
        let mut alone = self.settings.clone();
        alone.threads = 1;
        let mut slots =
            HashMap::<_, _>::from_iter(self.pool.chunks_mut(self.tiles.positions()).enumerate());
        let mut take =
            |load: &Load| Vec::from_iter(load.tiles.iter().filter_map(|own| slots.remove(&own.0)));
        let fill = |(Load { ranges, tiles }, outs): (&Load, Vec<&mut [[f32; 3]]>)| {
            let (mut samples, [_, slices, rows, columns]) =
                (self.spare.take().unwrap_or_default(), ranges.clone().map(|own| own.len()));
            field.read(&alone, 0, ranges, &mut samples)?;
            for (&(_, [[x, first_y, first_z, t], sides]), out) in tiles.iter().zip(outs) {
                for [z, y, _] in positions([sides[2], sides[1], 1]) {
                    let first = ((t * slices + first_z + z) * rows + first_y + y) * columns + x;
                    let out = out[(z * height + y) * width..][..sides[0]].as_flattened_mut();
                    field
                        .reals
                        .values(samples.as_slice().range(3 * first..3 * (first + sides[0])), out);
                }
            }
            self.spare.put(samples);
            workers.check_cancelled()
        };
        try_map(workers.threads, loads.iter().map(|own| (own, take(own))), fill).map(drop)
    }

    fn advance(&mut self, table: &[u32], particles: &mut [Particle]) -> Result<()> {
        /// Keeps the threads level, though lines differ in length.
        const SHARES_PER_THREAD: usize = 8;
        let workers = self.settings.workers(particles.len())?;
        let work = |particles: &mut [Particle]| {
            let mut walker = Walker::new(self.rules, self.tiles, table, self.pool.as_flattened());
            let mut points = Vec::with_capacity(MOST_POINTS);
            for particle in particles.iter_mut().filter(|own| own.state != ENDED) {
                particle.state = RUNNING;
                while particle.state == RUNNING {
                    points.clear();
                    walker.walk(workers.isa, particle, &mut points, MOST_POINTS);
                    particle
                        .deliver(self.rules, &points, self.sink)
                        .and(workers.check_cancelled())?;
                }
            }
            Ok(())
        };
        let each = particles.len().div_ceil(SHARES_PER_THREAD * workers.threads).max(1);
        try_map(workers.threads, particles.chunks_mut(each), work).map(drop)
    }
}
