use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use voxwave::flow::{Deriver, Feature};
use voxwave::io::Format;

use crate::coding::Coding;
use crate::failure::{Context, Outcome};
use crate::field::Velocities;
use crate::options::{Compute, Memory, Writing, on_machine};
use crate::output::{create_output, refuse_existing, scratch_for};
use crate::report;
use crate::source::is_named_vxw;

/// Derive a scalar volume, such as the vorticity, from a velocity field
#[derive(Args)]
pub struct Derive {
    #[command(flatten)]
    velocities: Velocities,
    /// speed, divergence, vorticity (its magnitude), q or lambda2
    #[arg(long, value_name = "NAME")]
    feature: Feature,
    /// The volume of f32 to write, in the format of its extension, which may be .vxw
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Replace files that exist
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    coding: Coding,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    compute: Compute,
    #[command(flatten)]
    memory: Memory,
}

impl Derive {
    pub fn run(self) -> Outcome {
        let (input, output, feature) = (&self.velocities.source.path, &self.output, self.feature);
        let is_stream = is_named_vxw(output);
        if !is_stream {
            Format::from_path(output).writing(output)?;
            if self.coding.has_stream_flags() || !self.coding.mode().is_lossless() {
                return Err("lossy modes and the coder's flags apply only to .vxw output".into());
            }
        } else if self.coding.needs_search() {
            return Err("--psnr and --bits-per-sample need the volume in memory; derive it first, and then compress it".into());
        }
        let opened = self.velocities.open(output, &self.compute, &self.memory)?;
        let field = self.velocities.field(&opened)?;
        refuse_existing(output, self.force)?;
        let machine = self.compute.open(field.raw_bytes(), &self.memory)?;
        let writer = self.writing.writer(output, self.force, machine.threads)?;

        let (start, deriver) = (Instant::now(), on_machine!(machine, Deriver::new()));
        let image = deriver.on_progress(report::progress_bar("deriving")).derive_image(
            &field,
            feature,
            scratch_for(output),
        );
        let image = image.map_err(|error| {
            format!("cannot derive {feature} from {}: {error}", input.display())
        })?;
        if is_stream {
            let mut file = create_output(input, output, self.force)?;
            let encoder = self
                .coding
                .apply(machine.encoder())
                .on_progress(report::progress_bar("compressing"));
            image.compress_to(encoder, &mut file).and_then(|_| file.commit()).writing(output)?;
        } else {
            let notes = writer.save_large(&image, self.memory.bytes, output).writing(output)?;
            notes.iter().for_each(|note| report::warn(output, note));
        }
        let (shape, time) = (image.shape(), start.elapsed());
        report::print(&format!(
            "{}: {feature} of {shape:?}, in {time:.2?} on {}",
            output.display(),
            machine.describe()
        ))
    }
}
