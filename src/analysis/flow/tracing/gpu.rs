//! Tiles in a GPU's memory, and a thread for each particle.

use bytemuck::{Pod, Zeroable};

use super::particle::{ENDED, Particle, RUNNING};
use super::rules::{LEAST_REACH, LEAST_SHARE, MARGIN, Rules};
use super::schedule::Engine;
use super::tiles::{Load, Tiles};
use crate::Result;
use crate::analysis::flow::field::Field;
use crate::analysis::flow::sink::Sink;
use crate::codec::Settings;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Gpu, Jobs, Kernel, Work, bare_shader};

const FILL: Kernel = Kernel {
    entry_point: "fill_tiles",
    source: bare_shader!("shared/reals", "analysis/velocity", "analysis/tiles"),
    buffers: &[Read, Read, Write],
};

const TRACE: Kernel = Kernel {
    entry_point: "trace_particles",
    source: bare_shader!("analysis/trace"),
    buffers: &[Read, Read, Read, Write, Write],
};

const FILL_THREADS: usize = 256;
const TRACE_THREADS: usize = 64;
/// Of one particle in one dispatch.
const MOST_POINTS: usize = 64;
/// The samples that it may read in one, which keeps its loops short.
const MOST_READS: usize = 1 << 14;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Fill {
    brick: [u32; 4],
    first: [u32; 4],
    sides: [u32; 4],
    tile: [u32; 4],
    slot: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Course {
    size: [u32; 4],
    taps: [u32; 4],
    sides: [u32; 4],
    counts: [u32; 4],
    reach: [f32; 4],
    spacing: [f32; 4],
    /// The margin, the least share, the least reach, and the tolerance or 0.
    limits: [f32; 4],
    /// The stages of a step, the points of a line, and the most stages and points of a dispatch.
    amounts: [u32; 4],
    tableau: [[f32; 7]; 9],
    padding: f32,
}

pub struct OnGpu<'a> {
    gpu: &'a Gpu,
    settings: &'a Settings,
    field: &'a Field<'a>,
    tiles: &'a Tiles,
    rules: &'a Rules,
    sink: Sink<'a>,
    pool: Buffer<f32>,
}

fn narrow(vector: [usize; 4]) -> [u32; 4] {
    vector.map(|own| own as u32)
}

impl<'a> OnGpu<'a> {
    pub fn new(
        gpu: &'a Gpu,
        settings: &'a Settings,
        field: &'a Field<'a>,
        (tiles, capacity): (&'a Tiles, usize),
        rules: &'a Rules,
        sink: Sink<'a>,
    ) -> Result<Self> {
        let pool = gpu.guarded(|| Ok(gpu.recorder().zeros(3 * capacity * tiles.positions())))?;
        Ok(Self { gpu, settings, field, tiles, rules, sink, pool })
    }

    fn course(&self) -> Course {
        let (rules, (tableau, stages)) = (self.rules, self.rules.tableau());
        let turns = MOST_READS / (rules.taps.iter().product::<usize>() + 2 * stages);
        Course {
            size: narrow(rules.size),
            taps: narrow(rules.taps),
            sides: narrow(self.tiles.sides),
            counts: narrow(self.tiles.counts),
            reach: rules.reach,
            spacing: std::array::from_fn(|axis| {
                rules.spacing.get(axis).map_or(0.0, |&own| own as f32)
            }),
            limits: [MARGIN, LEAST_SHARE, LEAST_REACH, rules.tolerance.unwrap_or(0.0)],
            amounts: narrow([stages, rules.points, turns, MOST_POINTS]),
            tableau: *tableau,
            padding: 0.0,
        }
    }

    /// One dispatch for those that are running.
    fn run(&self, table: &Buffer<u32>, running: &mut [&mut Particle]) -> Result<()> {
        let (gpu, before) = (self.gpu, Vec::from_iter(running.iter().map(|own| **own)));
        let [after, points] = gpu.guarded(|| {
            let (particles, points) = (
                gpu.upload(&[bytemuck::cast_slice(&before)]),
                gpu.buffer(3 * MOST_POINTS * before.len()),
            );
            let (mut recorder, mut jobs) = (gpu.recorder(), Jobs::default());
            let course = self.course();
            jobs.push(
                Work::threads(before.len(), TRACE_THREADS).chained(course.amounts[2] as usize),
                before.len() as u32,
            );
            let course = recorder.constants(&[course]);
            recorder.dispatch(
                &TRACE,
                &jobs,
                &[&course, table.raw(), self.pool.raw(), particles.raw(), points.raw()],
            );
            gpu.run(recorder, [&particles, &points])
        })?;
        let points = bytemuck::cast_slice::<u32, [f32; 3]>(&points).chunks(MOST_POINTS);
        for ((own, &after), points) in
            running.iter_mut().zip(bytemuck::cast_slice::<u32, Particle>(&after)).zip(points)
        {
            after.deliver(
                self.rules,
                &points[..(after.points - own.points) as usize],
                self.sink,
            )?;
            **own = after;
        }
        self.settings.workers(1)?.check_cancelled()
    }
}

impl Engine for OnGpu<'_> {
    fn load(&mut self, loads: Vec<Load>) -> Result<()> {
        let gpu = self.gpu;
        for Load { ranges, tiles } in loads {
            let (samples, mut jobs) =
                (self.field.upload(gpu, self.settings, &ranges)?, Jobs::default());
            let (brick, tile) =
                (narrow([3, 2, 1, 0].map(|axis| ranges[axis].len())), narrow(self.tiles.sides));
            for (slot, [first, sides]) in tiles {
                let job = Fill {
                    brick,
                    first: narrow(first),
                    sides: narrow(sides),
                    tile,
                    slot: slot as u32,
                };
                jobs.push(Work::threads(sides.iter().product(), FILL_THREADS), job);
            }
            gpu.guarded(|| {
                let mut recorder = gpu.recorder();
                let reals = recorder.constants(&self.field.reals.constants());
                recorder.dispatch(&FILL, &jobs, &[&reals, samples.raw(), self.pool.raw()]);
                gpu.submit(recorder.into_encoder());
                Ok(())
            })?;
            self.settings.workers(1)?.check_cancelled()?;
        }
        Ok(())
    }

    fn advance(&mut self, table: &[u32], particles: &mut [Particle]) -> Result<()> {
        let table = self.gpu.guarded(|| Ok(self.gpu.upload(&[bytemuck::cast_slice(table)])))?;
        let room =
            (self.settings.slab_memory() / 16).min(4 * self.gpu.binding_items() as u64) as usize;
        let mut running = Vec::from_iter(particles.iter_mut().filter(|own| own.state != ENDED));
        running.iter_mut().for_each(|own| own.state = RUNNING);
        while !running.is_empty() {
            running
                .chunks_mut((room / (12 * MOST_POINTS)).max(1))
                .try_for_each(|some| self.run(&table, some))?;
            running.retain(|own| own.state == RUNNING);
        }
        Ok(())
    }
}
