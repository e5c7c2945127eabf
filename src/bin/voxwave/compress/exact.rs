//! Compression that promises every byte back.

use std::path::Path;

use voxwave::Encoder;
use voxwave::io::Verbatim;

use super::options::{Compress, Draft};
use super::plan::Job;
use crate::failure::{Context, Outcome};
use crate::options::Machine;
use crate::output::protect;

/// How much larger than its source the result may be, for each file.
const ALLOWANCE: u64 = 2048;

impl Compress {
    /// Under the promise it marks the stream, so that no edit breaks that unasked.
    pub(super) fn encoder(&self, machine: &Machine) -> Encoder {
        let encoder = self.coding.apply(machine.encoder());
        if self.exact { encoder.attach("voxwave.exact", []) } else { encoder }
    }

    /// The samples are coded if that keeps the promise, and otherwise the files are kept verbatim.
    pub(super) fn compress_exactly(&self, job: &Job, makes_folder: bool) -> Outcome<Draft> {
        let mut notes = Vec::new();
        let coded = match self.open_large(job) {
            Ok(Some(image)) => {
                image.is_exact().then(|| self.compress_large(image, job, makes_folder))
            }
            _ => match self.load(job) {
                Ok(image) => {
                    image.is_exact().then(|| self.compress_whole(image, job, makes_folder))
                }
                Err(failure) if self.source.is_described() => return Err(failure),
                Err(failure) => {
                    notes.push(format!(
                        "it is kept as it is, but has no samples to show: {failure}"
                    ));
                    None
                }
            },
        };
        let is_small = |own: &Draft| {
            own.compressed_bytes <= own.source_bytes + ALLOWANCE * own.source_files as u64
        };
        match coded.transpose()?.filter(is_small) {
            Some(draft) => Ok(draft),
            None => self.keep_verbatim(job, makes_folder, notes),
        }
    }

    fn keep_verbatim(
        &self,
        job: &Job,
        makes_folder: bool,
        mut notes: Vec<String>,
    ) -> Outcome<Draft> {
        let Job { path, input, output, .. } = job;
        if self.coding.is_version_1() {
            return Err(format!(
                "--exact must keep {} as it is, which format version 1 cannot hold",
                path.display()
            )
            .into());
        }
        let files = self.source.verbatim(input)?;
        let (names, source_bytes) = (files.file_names(), files.source_bytes());
        let folder = if path.is_dir() { path } else { path.parent().unwrap_or(Path::new("")) };
        names.iter().try_for_each(|name| protect(&folder.join(name), output))?;
        if source_bytes > self.memory.bytes / 2 {
            notes.push("it was loaded whole, beyond --memory, to be kept as it is".into());
        }
        let mut file = self.create(job, makes_folder)?;
        let compressed_bytes = files.write_to(&mut file).writing(output)?;
        drop(files);
        if self.verify {
            file.source().and_then(|source| Verbatim::open(&source)).reading(output)?;
        }
        let summary = format!("kept as it is, in {compressed_bytes} bytes against {source_bytes}");
        Ok(Draft {
            file,
            notes,
            source_files: names.len(),
            source_bytes,
            compressed_bytes,
            summary,
        })
    }
}
