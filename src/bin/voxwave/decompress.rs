use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use voxwave::Info;
use voxwave::io::{self, Format, Image};

use crate::failure::{Context, Outcome};
use crate::options::{Compute, cancel_on_interrupt, create_output};
use crate::report::{self, Sizes};

/// Restore an image or volume from a .vxw file
#[derive(Args)]
pub struct Decompress {
    /// A .vxw file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write: .nii, .nii.gz, .tif, .png, .npy or .raw [default: IN with the
    /// extension of the file it was made from]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace OUT if it exists
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    compute: Compute,
}

impl Decompress {
    pub fn run(self) -> Outcome {
        let bytes = std::fs::read(&self.input).reading(&self.input)?;
        let info = Info::read(&bytes).reading(&self.input)?;
        let source_format = Format::of_source(&info).unwrap_or(Format::Npy);
        let output =
            self.output.unwrap_or_else(|| self.input.with_extension(source_format.extension()));
        let format = Format::of_path(&output).writing(&output)?;
        let machine = self.compute.open(info.raw_bytes())?;
        let decoder = machine.decoder().cancel_token(cancel_on_interrupt());
        let file = create_output(&self.input, &output, self.force)?;

        let start = Instant::now();
        let image =
            Image::decompress(&decoder.on_progress(report::progress_bar("decompressing")), &bytes);
        let (image, time) = (image.reading(&self.input)?, start.elapsed());
        io::write(&image, format, file).writing(&output)?;
        report::print(&format!(
            "{}: {}",
            output.display(),
            Sizes::of(&info).summary(time, &machine)
        ))
    }
}
