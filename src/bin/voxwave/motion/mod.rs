mod picture;

use std::path::PathBuf;

use clap::Args;
use voxwave::io::{self, Format, Image};
use voxwave::motion::{Estimator, Method};
use voxwave::{Axis, Decoder};

use crate::failure::{Context, Outcome};
use crate::options::{Compute, Memory};
use crate::output::{create_output, protect};
use crate::picture::require_png;
use crate::report;
use crate::source::Source;

/// Find how the content of a series moves from each frame to the next
#[derive(Args)]
pub struct Motion {
    #[command(flatten)]
    source: Source,
    /// The field, such as field.npy: f32 of shape (t - 1, z, y, x, 3), with dx, dy and dz in samples
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// full, diamond, pyramid or binary for a vector to each block, or flow for one to each sample
    #[arg(long, value_name = "NAME", default_value_t)]
    method: Method,
    /// The side of a block, from 4 to 64 [default: 16, or 8 in frames of several slices]
    #[arg(long, value_name = "N")]
    block: Option<usize>,
    /// The longest motion that is sought, from 1 to 64 samples [default: 16]
    #[arg(long, value_name = "N")]
    range: Option<usize>,
    /// Draw the field over the middle slice of the middle frame
    #[arg(long, value_name = "OUT.png")]
    image: Option<PathBuf>,
    /// Replace files that exist
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    compute: Compute,
}

impl Motion {
    pub fn run(self) -> Outcome {
        let (input, output) = (&self.source.path, &self.output);
        let format = Format::from_path(output).writing(output)?;
        self.image.iter().try_for_each(|path| require_png(path, "the image"))?;
        let series = self.source.read_any(&Decoder::new())?;
        for path in self.image.iter().chain([output]) {
            series.source_paths().iter().try_for_each(|source| protect(source, path))?;
        }
        // Both are refused before any work, if they exist.
        let picture =
            self.image.as_ref().map(|path| create_output(input, path, self.force)).transpose()?;
        drop(create_output(input, output, self.force)?);

        let machine = self.compute.open(0, &Memory::UNBOUNDED)?;
        let estimator =
            Estimator::new().method(self.method).axes(series.axes()).device(machine.device);
        let estimator = self.block.into_iter().fold(estimator, Estimator::block);
        let estimator = self.range.into_iter().fold(estimator, Estimator::range);
        let estimator = estimator.threads(machine.threads).instruction_set(machine.instruction_set);
        let field =
            estimator.on_progress(report::progress_bar("searching")).estimate_any(series.samples());
        let field = field
            .map_err(|error| format!("cannot find the motion in {}: {error}", input.display()))?;

        let drawing = picture.map(|file| (file, picture::draw(&series, &field)));
        let (shape, mut field) = (field.shape().to_vec(), Image::new(field.into_dyn(), true));
        if format != Format::Npy {
            let names = [Axis::TIME, Axis::Z, Axis::Y, Axis::X, Axis::COMPONENT];
            field = field
                .with_axes(names.into_iter().map(Axis::new).collect::<Result<Vec<_>, _>>()?)?;
        }
        // The picture comes first, because it is one file and so can be taken back.
        let mut legend = None;
        if let Some(((file, (drawing, gain)), path)) = drawing.zip(self.image.as_ref()) {
            let is_new = !path.exists();
            io::write(&drawing, Format::Png, file).writing(path)?;
            legend = Some((path, is_new, gain));
        }
        let notes = io::save(&field, output, self.force).writing(output).inspect_err(|_| {
            if let Some((path, true, _)) = legend {
                let _ = std::fs::remove_file(path);
            }
        })?;
        notes.iter().for_each(|note| report::warn(output, note));
        report::print(&format!("{}: a field of {shape:?}", output.display()))?;
        if let Some((path, _, gain)) = legend {
            let path = path.display();
            report::print(&format!("{path}: arrows are {gain} times as long as the motion"))?;
        }
        Ok(())
    }
}
