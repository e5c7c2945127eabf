use std::path::PathBuf;

use clap::Args;
use voxwave::io::Editor;

use crate::failure::{Context, Outcome};
use crate::options::{Compute, Memory, on_machine};
use crate::{privacy, report};

/// Give back the space that edits have left unused in a .vxw file
#[derive(Args)]
pub struct Compact {
    /// The .vxw file to compact
    #[arg(value_name = "FILE")]
    file: PathBuf,
    #[command(flatten)]
    compute: Compute,
    #[command(flatten)]
    memory: Memory,
}

impl Compact {
    pub fn run(self) -> Outcome {
        let file = &self.file;
        // Only an edit discards anything.
        let editor = Editor::open_discarding_source(file).editing(file)?;
        let size = || file.metadata().map(|own| own.len()).editing(file);
        let (before, machine) = (size()?, self.compute.open(0, &self.memory)?);
        privacy::follow(file, file);
        on_machine!(machine, editor)
            .on_progress(report::progress_bar("compacting"))
            .compact()
            .editing(file)?;
        report::print(&format!("{}: {} bytes, from {before}", file.display(), size()?))
    }
}
