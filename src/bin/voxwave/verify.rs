use std::path::PathBuf;

use clap::Args;

use crate::failure::{Context, Outcome};
use crate::input::Contents;
use crate::options::{Compute, Memory};
use crate::{input, report};

/// Check every checksum of a .vxw file and decode every brick
#[derive(Args)]
pub struct Verify {
    /// A .vxw file, or its http or https URL
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[command(flatten)]
    compute: Compute,
    #[command(flatten)]
    memory: Memory,
}

impl Verify {
    pub fn run(self) -> Outcome {
        // Opening a file of verbatim sources checks all of it.
        let contents = input::contents(&input::open(&self.input)?, &self.input)?;
        if let Contents::Stream(reader) = contents.reading(&self.input)? {
            let machine = self.compute.open(reader.info().raw_bytes(), &self.memory)?;
            let decoder = machine.decoder().on_progress(report::progress_bar("verifying"));
            reader.decoder(decoder).verify().reading(&self.input)?;
        }
        report::print(&format!("{}: ok", self.input.display()))
    }
}
