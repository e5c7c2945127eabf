use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use voxwave::Decoder;
use voxwave::flow::{Field, Interpolation, Tracer};
use voxwave::ndarray::{ArrayD, Dimension};

use crate::failure::Outcome;
use crate::field::Velocities;
use crate::options::{Compute, Memory, on_machine};
use crate::output::{protect, refuse_existing};
use crate::report;
use crate::source::read_any;

/// Follow particles through a velocity field
#[derive(Args)]
pub struct Trace {
    #[command(flatten)]
    velocities: Velocities,
    /// An array of shape (n, 3): x, y and z in samples times the spacing, from the first sample on
    #[arg(long, value_name = "SEEDS.npy")]
    seeds: PathBuf,
    /// The time of a step; a negative one goes against the flow
    #[arg(long, value_name = "H", allow_hyphen_values = true)]
    step: f64,
    /// How many steps each particle takes
    #[arg(long, value_name = "N")]
    steps: usize,
    /// A .npy file of f32 (n, N + 1, 3), NaN once a particle has left the field, or a .vtk file for ParaView
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// linear or cubic
    #[arg(long, value_name = "NAME", default_value = "linear")]
    interpolation: Interpolation,
    /// Divide each step as finely as the flow needs
    #[arg(long)]
    adaptive: bool,
    /// The error of each part of an adaptive step, in samples; it implies --adaptive [default: 1e-5]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The frame whose stream lines are traced, or in which path lines begin
    #[arg(long, value_name = "T", default_value_t = 0)]
    time: usize,
    /// Let the field change from frame to frame as the particles move
    #[arg(long)]
    path_lines: bool,
    /// The time from one frame to the next, in place of the file's or of 1
    #[arg(long, value_name = "DT", requires = "path_lines", allow_hyphen_values = true)]
    time_step: Option<f64>,
    /// Replace the file if it exists
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    compute: Compute,
    #[command(flatten)]
    memory: Memory,
}

impl Trace {
    pub fn run(self) -> Outcome {
        const USUAL_TOLERANCE: f64 = 1e-5;
        let (input, output) = (&self.velocities.source.path, &self.output);
        let opened = self.velocities.open(output, &self.compute, &self.memory)?;
        let field = self
            .time_step
            .into_iter()
            .try_fold(self.velocities.field(&opened)?, Field::with_time_step)?;
        protect(&self.seeds, output)?;
        refuse_existing(output, self.force)?;
        let seeds = read_any(&self.seeds, None, &Decoder::new())?;
        let seeds = ArrayD::from_shape_fn(seeds.samples().shape(), |at| {
            seeds.samples().value(at.slice()).unwrap_or(f64::NAN)
        });

        let (start, machine) = (Instant::now(), self.compute.open(0, &self.memory)?);
        let tracer = Tracer::new(self.step, self.steps)
            .interpolation(self.interpolation)
            .frame(self.time)
            .path_lines(self.path_lines);
        let tracer = self
            .tolerance
            .or(self.adaptive.then_some(USUAL_TOLERANCE))
            .into_iter()
            .fold(tracer, Tracer::adaptive);
        let saved = on_machine!(machine, tracer)
            .on_progress(report::progress_bar("tracing"))
            .save(&field, &seeds, output, self.force);
        saved.map_err(|error| {
            format!("cannot trace {} to {}: {error}", input.display(), output.display())
        })?;
        let (lines, points, time) = (seeds.len() / 3, self.steps + 1, start.elapsed());
        report::print(&format!(
            "{}: {lines} lines of {points} points, in {time:.2?} on {}",
            output.display(),
            machine.describe()
        ))
    }
}
