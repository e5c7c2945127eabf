//! The options, and what every job does with them.

use std::path::PathBuf;

use clap::Args;
use voxwave::io::OutputFile;

use super::plan::Job;
use crate::coding::Coding;
use crate::failure::Outcome;
use crate::options::{Compute, Memory, Source, create_output};
use crate::report::{self, Sizes};

pub const LOSSY_PALETTE: &str = "the samples are palette indices, whose colours lossy coding would scramble; compress them losslessly";

/// Compress images, volumes and series to .vxw files
#[derive(Args)]
pub struct Compress {
    #[command(flatten)]
    pub source: Source,
    /// More files or folders; each image or series among them gets its own .vxw file
    #[arg(value_name = "MORE")]
    pub more: Vec<PathBuf>,
    /// The .vxw file to write, or the folder for several [default: IN with the extension .vxw,
    /// and IN-vxw for a folder of several images]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Replace OUT if it exists
    #[arg(short, long)]
    pub force: bool,
    /// Decode the result and compare it with the source before OUT appears
    #[arg(long)]
    pub verify: bool,
    /// Keep only geometry and scaling: no tags, headers or file names
    #[arg(long)]
    pub strip_metadata: bool,
    #[command(flatten)]
    pub coding: Coding,
    #[command(flatten)]
    pub compute: Compute,
    #[command(flatten)]
    pub memory: Memory,
}

impl Compress {
    pub(super) fn create(
        &self,
        Job { path, output, .. }: &Job,
        makes_folder: bool,
    ) -> Outcome<OutputFile> {
        if let Some(folder) = output.parent().filter(|_| makes_folder) {
            std::fs::create_dir_all(folder)
                .map_err(|error| format!("cannot make the folder {}: {error}", folder.display()))?;
        }
        create_output(path, output, self.force)
    }

    pub(super) fn report(
        &self,
        Job { path, output, .. }: &Job,
        notes: &[String],
        source_bytes: u64,
        Sizes { compressed_bytes, .. }: Sizes,
        summary: &str,
    ) -> Outcome<(u64, u64)> {
        notes.iter().for_each(|note| report::warn(path, note));
        if compressed_bytes > source_bytes {
            report::warn(
                path,
                &format!(
                    "the result is larger than the source: {compressed_bytes} bytes against {source_bytes}"
                ),
            );
        }
        let verified = if self.verify { ", verified" } else { "" };
        report::print(&format!("{}: {summary}{verified}", output.display()))?;
        Ok((source_bytes, compressed_bytes))
    }
}
