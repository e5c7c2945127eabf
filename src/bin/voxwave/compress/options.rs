//! The options, and what every job does with them.

use std::path::PathBuf;

use clap::Args;
use voxwave::io::OutputFile;

use super::plan::Job;
use crate::coding::Coding;
use crate::failure::{Context, Outcome};
use crate::options::{Compute, Memory};
use crate::output::{create_output, make_folder, protect};
use crate::report;
use crate::source::Source;

/// Compress images, volumes and series to .vxw files
#[derive(Args)]
pub struct Compress {
    #[command(flatten)]
    pub source: Source,
    /// More files or folders; each image or series among them gets its own .vxw file
    #[arg(value_name = "MORE")]
    pub more: Vec<PathBuf>,
    /// The .vxw file to write, or the folder for several [default: IN with the extension .vxw,
    /// and IN-vxw for several images or variables]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Replace OUT if it exists
    #[arg(short, long)]
    pub force: bool,
    /// Decode the result and compare it with the source before OUT appears
    #[arg(long)]
    pub verify: bool,
    /// Keep only axes, geometry and the meaning of values: no tags, headers or file names
    #[arg(long)]
    pub strip_metadata: bool,
    /// Promise the source back byte for byte, whatever it is, from at most 2 KiB a file more. One that is
    /// compressed already is kept as it is
    #[arg(long, conflicts_with_all = ["strip_metadata", "variable", "Loss"])]
    pub exact: bool,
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
        protect(path, output)?;
        output.parent().filter(|_| makes_folder).map_or(Ok(()), make_folder)?;
        create_output(path, output, self.force)
    }

    /// Returns the sizes of the source and of the result.
    pub(super) fn finish(
        &self,
        Job { path, output, .. }: &Job,
        draft: Draft,
    ) -> Outcome<(u64, u64)> {
        let Draft { file, notes, source_bytes, compressed_bytes, summary, .. } = draft;
        file.commit().writing(output)?;
        notes.iter().for_each(|note| report::warn(path, note));
        if compressed_bytes > source_bytes && !self.exact {
            let sizes = format!("{compressed_bytes} bytes against {source_bytes}");
            report::warn(
                path,
                &format!(
                    "the result is larger than the source: {sizes}; --exact keeps such a source as it is"
                ),
            );
        }
        let verified = if self.verify { ", verified" } else { "" };
        report::print(&format!("{}: {summary}{verified}", output.display()))?;
        Ok((source_bytes, compressed_bytes))
    }
}

/// An output that is written, but does not have its name yet.
pub(super) struct Draft {
    pub file: OutputFile,
    pub notes: Vec<String>,
    pub source_files: usize,
    pub source_bytes: u64,
    pub compressed_bytes: u64,
    pub summary: String,
}
