use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use voxwave::io::Format;

use crate::coding::Coding;
use crate::failure::{Context, Outcome};
use crate::options::{Compute, Source, cancel_on_interrupt, create_output};
use crate::report::{self, Sizes};

/// Compress an image or volume to a .vxw file
#[derive(Args)]
pub struct Compress {
    #[command(flatten)]
    source: Source,
    /// The file to write [default: IN with the extension .vxw]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace OUT if it exists
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    coding: Coding,
    #[command(flatten)]
    compute: Compute,
}

impl Compress {
    pub fn run(self) -> Outcome {
        let output = self.output.unwrap_or_else(|| default_output(&self.source.path));
        let image = self.source.read()?;
        let samples = image.samples();
        let machine = self.compute.open(samples.raw_bytes())?;
        let encoder = image
            .configure(self.coding.apply(machine.encoder()))?
            .cancel_token(cancel_on_interrupt());
        let mut file = create_output(&self.source.path, &output, self.force)?;

        let start = Instant::now();
        let written = encoder
            .on_progress(report::progress_bar("compressing"))
            .compress_any_to(samples, &mut file);
        let (compressed_bytes, time) = (written.writing(&output)?, start.elapsed());
        file.commit().writing(&output)?;
        let sizes = Sizes {
            raw_bytes: samples.raw_bytes(),
            compressed_bytes,
            sample_size: samples.sample_type().size(),
        };
        report::print(&format!("{}: {}", output.display(), sizes.summary(time, &machine)))
    }
}

/// An unknown extension is kept: it may be a slice's number.
fn default_output(input: &Path) -> PathBuf {
    let extensions =
        Format::of_path(input).map_or(0, |format| format.extension().split('.').count());
    let mut name =
        (0..extensions).fold(input.to_owned(), |path, _| path.with_extension("")).into_os_string();
    name.push(".vxw");
    name.into()
}
