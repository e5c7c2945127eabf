//! The settings of tracing, and its run over some seeds.

use std::path::Path;

use ndarray::{Array3, ArrayView2, AsArray, Dimension};

use super::budget::Budget;
use super::cpu::Cpu;
use super::particle::{ENDED, Particle, WAITING};
use super::rules::{Interpolation, Rules};
use super::schedule::{Engine, Schedule};
use super::tiles::Tiles;
use super::vtk;
use crate::analysis::flow::field::Field;
use crate::analysis::flow::sink::{self, Sink};
use crate::codec::{Settings, setting_methods};
use crate::io::{FileWriter, Format, Image, LargeImage, OutputFile};
use crate::volume::{Layout, zeroed};
use crate::{Error, Limit, Progress, Result, SampleType};

/// Follows particles through velocity fields, by default with the classic Runge-Kutta method of order 4.
///
/// Seeds are (n, 3) and lines (n, steps + 1, 3), as x, y and z in samples times the spacing, from the first sample on.
/// A line is NaN from the first step that leaves the field or meets a missing value, and all of it if its seed is
/// outside. Devices agree to float precision, not bit for bit.
#[derive(Clone, Debug)]
pub struct Tracer {
    settings: Settings,
    step: f64,
    steps: usize,
    interpolation: Interpolation,
    tolerance: Option<f64>,
    frame: usize,
    has_path_lines: bool,
}

impl Tracer {
    /// One that takes so many `steps`, each of the time `step`. A negative step goes against the flow.
    pub fn new(step: f64, steps: usize) -> Self {
        let (settings, interpolation) = Default::default();
        Self {
            settings,
            step,
            steps,
            interpolation,
            tolerance: None,
            frame: 0,
            has_path_lines: false,
        }
    }

    setting_methods!();

    /// How the velocity between samples is found.
    #[must_use]
    pub fn interpolation(mut self, interpolation: Interpolation) -> Self {
        self.interpolation = interpolation;
        self
    }

    /// Divides each step into as many of Dormand and Prince's as keep the estimated error of each within
    /// `tolerance`, in samples. That is from 1e-7 on. Lines still have a point after each whole step.
    #[must_use]
    pub fn adaptive(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// The frame whose stream lines are traced, or in which path lines begin. The default is 0.
    #[must_use]
    pub fn frame(mut self, frame: usize) -> Self {
        self.frame = frame;
        self
    }

    /// Whether the field changes as the particles move. Their lines then end with its frames.
    #[must_use]
    pub fn path_lines(mut self, has_path_lines: bool) -> Self {
        self.has_path_lines = has_path_lines;
        self
    }

    /// The lines as a new array.
    pub fn trace<'a, D: Dimension>(
        &self,
        field: &Field<'_>,
        seeds: impl AsArray<'a, f64, D>,
    ) -> Result<Array3<f32>> {
        let job = self.job(field, seeds.into().into_dyn())?;
        let mut lines = zeroed::<f32>(&job.shape())?;
        let bytes = bytemuck::cast_slice_mut(lines.as_slice_mut().unwrap_or_default());
        sink::in_memory(bytes, &|sink| job.run(sink))?;
        Ok(lines.into_dimensionality().expect("lines have three axes"))
    }

    /// Writes the lines within the [memory](Self::memory): as an array to a `.npy` file, or as lines without the
    /// points that are NaN to a `.vtk` file. An existing file is an error unless `replace` is true.
    pub fn save<'a, D: Dimension>(
        &self,
        field: &Field<'_>,
        seeds: impl AsArray<'a, f64, D>,
        path: impl AsRef<Path>,
        replace: bool,
    ) -> Result<()> {
        self.job(field, seeds.into().into_dyn())?.save(path.as_ref(), replace)
    }

    fn job<'a>(
        &'a self,
        field: &'a Field<'a>,
        seeds: ndarray::ArrayViewD<'a, f64>,
    ) -> Result<Job<'a>> {
        let wrong = Error::InvalidShape(format!(
            "the seeds are {:?}, but must be (n, 3), as x, y and z",
            seeds.shape()
        ));
        let seeds = seeds
            .into_dimensionality()
            .ok()
            .filter(|own: &ArrayView2<'_, f64>| own.ncols() == 3)
            .ok_or(wrong)?;
        let ([frames, ..], step, refuse) =
            (field.size(), self.step, |why: String| Err(Error::InvalidSetting(why)));
        if !step.is_normal() {
            return refuse(format!("the step is {step}, but must be a finite number other than 0"));
        }
        if let Some(own) = self.tolerance.filter(|own| !(1e-7..f64::INFINITY).contains(own)) {
            return refuse(format!("the tolerance is {own}, but must be a number from 1e-7 on"));
        }
        if self.frame >= frames {
            return refuse(format!(
                "frame {} is not one of the {frames}, which count from 0",
                self.frame
            ));
        }
        if self.has_path_lines && frames < 2 {
            return refuse("path lines need a field of several frames".into());
        }
        if self.steps.max(seeds.nrows()) >= u32::MAX as usize {
            return refuse("there are too many seeds or steps to count".into());
        }
        let bytes = (seeds.nrows() as u64 * (self.steps as u64 + 1)).saturating_mul(12);
        self.settings.limits.check(Limit::DecodedBytes, bytes)?;

        let ([z, y, x], tiles) = (
            field.spacing()?,
            Tiles::new(
                field,
                (!self.has_path_lines).then_some(self.frame),
                self.settings.slab_memory(),
            ),
        );
        let taps = if self.interpolation == Interpolation::Cubic { 4 } else { 2 };
        let frames_a_step = if self.has_path_lines { step / field.time_step()? } else { 0.0 };
        let rules = Rules {
            size: tiles.size,
            taps: [taps, taps, taps, 1 + usize::from(self.has_path_lines)],
            reach: [step / x, step / y, step / z, frames_a_step].map(|own| own as f32),
            spacing: [x, y, z],
            points: self.steps + 1,
            tolerance: self.tolerance.map(|own| own as f32),
        };
        Ok(Job { tracer: self, field, seeds, tiles, rules })
    }
}

struct Job<'a> {
    tracer: &'a Tracer,
    field: &'a Field<'a>,
    seeds: ArrayView2<'a, f64>,
    tiles: Tiles,
    rules: Rules,
}

impl Job<'_> {
    fn shape(&self) -> [usize; 3] {
        [self.seeds.nrows(), self.rules.points, 3]
    }

    fn save(&self, path: &Path, replace: bool) -> Result<()> {
        let is_vtk = path.extension().is_some_and(|own| own.eq_ignore_ascii_case("vtk"));
        if !is_vtk && !Format::from_path(path).is_ok_and(|own| own == Format::Npy) {
            return Err(Error::InvalidSetting("lines are written to a .npy or a .vtk file".into()));
        }
        let (layout, memory) = (
            Layout::new(&self.shape(), true, SampleType::F32)?,
            self.tracer.settings.slab_memory(),
        );
        // It is refused before any work.
        let mut file = OutputFile::create(path, replace)?;
        let folder = file.hidden_path().parent().unwrap_or(Path::new(".")).to_owned();
        let lines = sink::kept(layout.raw_bytes(), memory, &folder, &|sink| self.run(sink))?;
        if is_vtk {
            return vtk::write(&*lines, self.rules.points, self.tracer.step, &mut file)
                .and_then(|()| file.commit());
        }
        drop(file);
        FileWriter::new()
            .replace(replace)
            .save_large(&LargeImage::new(Image::outline(layout)?, lines), memory, path)
            .map(drop)
    }

    fn budget(&self, pool_bytes: u64) -> Result<Budget> {
        let (settings, [seeds, points, _]) = (&self.tracer.settings, self.shape());
        let threads = settings.workers(usize::MAX)?.threads;
        Ok(Budget::new(settings.slab_memory(), pool_bytes, &self.tiles, [seeds, points], threads))
    }

    fn run(&self, sink: Sink<'_>) -> Result<()> {
        let (settings, field, rules) = (&self.tracer.settings, self.field, &self.rules);
        let (done, total_bytes) =
            (std::sync::Mutex::new([0u64; 2]), 4 * self.shape().iter().product::<usize>() as u64);
        let reporting = |first: usize, values: &[f32]| {
            if let Some((report, Ok(mut done))) =
                settings.on_progress.as_ref().map(|own| (own, done.lock()))
            {
                let [done_bytes, reported] = &mut *done;
                *done_bytes += 4 * values.len() as u64;
                if *done_bytes == total_bytes || *done_bytes - *reported > total_bytes / 1000 {
                    *reported = *done_bytes;
                    report(Progress { done_bytes: *done_bytes, total_bytes });
                }
            }
            sink(first, values)
        };
        #[cfg(feature = "gpu")]
        if let Some(gpu) = settings.device.own_gpu() {
            let budget = self.budget(4 * gpu.binding_items() as u64)?;
            let engine = &mut super::gpu::OnGpu::new(
                gpu,
                settings,
                field,
                (&self.tiles, budget.tiles),
                rules,
                &reporting,
            )?;
            return self.follow(engine, budget, &reporting);
        }
        let budget = self.budget(u64::MAX)?;
        self.follow(
            &mut Cpu::new(settings, field, (&self.tiles, budget), rules, &reporting)?,
            budget,
            &reporting,
        )
    }

    fn follow(&self, engine: &mut dyn Engine, budget: Budget, sink: Sink<'_>) -> Result<()> {
        let (tracer, rules) = (self.tracer, &self.rules);
        let mut schedule = Schedule::new(&self.tiles, rules.taps, budget, tracer.step < 0.0);
        for first in (0..self.seeds.nrows()).step_by(budget.particles) {
            let lines = first..self.seeds.nrows().min(first.saturating_add(budget.particles));
            let mut ready =
                lines.map(|line| self.release(line, sink)).collect::<Result<Vec<_>>>()?;
            loop {
                engine.advance(&schedule.table, &mut ready)?;
                ready
                    .into_iter()
                    .filter(|own| own.state == WAITING)
                    .for_each(|own| schedule.wait(own));
                let Some((loads, next)) = schedule.next() else { break };
                engine.load(loads)?;
                ready = next;
            }
        }
        Ok(())
    }

    /// Delivers the first point.
    fn release(&self, line: usize, sink: Sink<'_>) -> Result<Particle> {
        let (seed, frame) = ([0, 1, 2].map(|axis| self.seeds[[line, axis]]), self.tracer.frame);
        let mut own = Particle::new(
            &self.rules,
            line,
            seed,
            if self.tracer.has_path_lines { frame } else { 0 },
        );
        own.points = u32::from(own.state != ENDED);
        own.state = if self.rules.points == 1 { ENDED } else { own.state };
        own.deliver(&self.rules, &[seed.map(|own| own as f32)][..own.points as usize], sink)
            .map(|()| own)
    }
}
