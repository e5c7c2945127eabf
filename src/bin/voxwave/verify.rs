use std::path::PathBuf;

use clap::Args;
use voxwave::Info;

use crate::failure::{Context, Outcome};
use crate::options::Compute;
use crate::report;

/// Check every checksum of a .vxw file and decode every brick
#[derive(Args)]
pub struct Verify {
    /// A .vxw file
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[command(flatten)]
    compute: Compute,
}

impl Verify {
    pub fn run(self) -> Outcome {
        let bytes = std::fs::read(&self.input).reading(&self.input)?;
        let info = Info::read(&bytes).reading(&self.input)?;
        let decoder = self.compute.open(info.raw_bytes())?.decoder();
        decoder
            .on_progress(report::progress_bar("verifying"))
            .verify(&bytes)
            .reading(&self.input)?;
        report::print(&format!("{}: ok", self.input.display()))
    }
}
