mod large;
mod plan;

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use plan::{Job, Plan};
use voxwave::io::{Image, OutputFile};
use voxwave::{CancelToken, Info};

use crate::coding::Coding;
use crate::failure::{Context, Outcome};
use crate::options::{
    Compute, Machine, Memory, Source, cancel_on_interrupt, create_output, protect,
};
use crate::report::{self, Sizes};

const LOSSY_PALETTE: &str = "the samples are palette indices, whose colours lossy coding would scramble; compress them losslessly";

/// Compress images, volumes and series to .vxw files
#[derive(Args)]
pub struct Compress {
    #[command(flatten)]
    source: Source,
    /// More files or folders; each image or series among them gets its own .vxw file
    #[arg(value_name = "MORE")]
    more: Vec<PathBuf>,
    /// The .vxw file to write, or the folder for several [default: IN with the extension .vxw,
    /// and IN-vxw for a folder of several images]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace OUT if it exists
    #[arg(short, long)]
    force: bool,
    /// Decode the result and compare it with the source before OUT appears
    #[arg(long)]
    verify: bool,
    /// Keep only geometry and scaling: no tags, headers or file names
    #[arg(long)]
    strip_metadata: bool,
    #[command(flatten)]
    coding: Coding,
    #[command(flatten)]
    compute: Compute,
    #[command(flatten)]
    memory: Memory,
}

impl Compress {
    pub fn run(self) -> Outcome {
        let paths = [std::slice::from_ref(&self.source.path), &self.more].concat();
        let plan = Plan::new(&paths, self.output.as_deref(), self.source.is_raw())?;
        for path in &plan.skipped {
            report::warn(path, "skipped, as it is not an image");
        }
        let cancel = cancel_on_interrupt();
        if !plan.is_batch {
            return self.compress(&plan.jobs[0], false, &cancel).map(drop);
        }
        let (mut failures, mut source_bytes, mut compressed_bytes) = (0, 0, 0);
        for job in &plan.jobs {
            match self.compress(job, true, &cancel) {
                Ok((source, compressed)) => {
                    source_bytes += source;
                    compressed_bytes += compressed;
                }
                Err(failure) if cancel.is_cancelled() => return Err(failure),
                Err(failure) => {
                    report::fail(&job.path, &failure.to_string());
                    failures += 1;
                }
            }
        }
        let (count, skipped) = (plan.jobs.len(), plan.skipped.len());
        report::print(&format!(
            "{} compressed, {failures} failed, {skipped} skipped; {source_bytes} bytes became {compressed_bytes}",
            count - failures
        ))?;
        if failures == 0 {
            Ok(())
        } else {
            Err(format!("{failures} of {count} inputs failed").into())
        }
    }

    /// Returns the sizes of the source and of the result.
    fn compress(&self, job: &Job, makes_folder: bool, cancel: &CancelToken) -> Outcome<(u64, u64)> {
        if let Some(image) = self.open_large(job)? {
            return self.compress_large(image, job, makes_folder, cancel);
        }
        let Job { path, input, output } = job;
        let mut image = match input {
            Some(input) => input.read().reading(path)?,
            None => self.source.read_path(path)?,
        };
        if self.strip_metadata {
            image.strip_metadata();
        }
        let samples = image.samples();
        if samples.raw_bytes() > self.memory.bytes / 2 {
            report::warn(
                path,
                "it was loaded whole, beyond --memory, as this input or mode cannot stream",
            );
        }
        let machine = self.compute.open(samples.raw_bytes())?;
        let encoder = image
            .configure(self.coding.apply(machine.encoder()))
            .reading(path)?
            .cancel_token(cancel.clone());
        image.source_paths().iter().try_for_each(|source| protect(source, output))?;
        let mut file = self.create(job, makes_folder)?;

        let start = Instant::now();
        let written = encoder
            .on_progress(report::progress_bar("compressing"))
            .compress_any_to(samples, &mut file);
        let (compressed_bytes, time) = (written.writing(output)?, start.elapsed());
        self.check(&image, &mut file, output, &machine, cancel)?;
        file.commit().writing(output)?;

        let sizes = Sizes {
            raw_bytes: samples.raw_bytes(),
            compressed_bytes,
            sample_size: samples.sample_type().size(),
        };
        self.report(
            job,
            &image.notes(),
            image.source_bytes(),
            sizes,
            &sizes.summary(time, &machine),
        )
    }

    fn create(&self, Job { path, output, .. }: &Job, makes_folder: bool) -> Outcome<OutputFile> {
        if let Some(folder) = output.parent().filter(|_| makes_folder) {
            std::fs::create_dir_all(folder)
                .map_err(|error| format!("cannot make the folder {}: {error}", folder.display()))?;
        }
        create_output(path, output, self.force)
    }

    fn report(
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

    fn check(
        &self,
        image: &Image,
        file: &mut OutputFile,
        output: &Path,
        machine: &Machine,
        cancel: &CancelToken,
    ) -> Outcome {
        let has_palette = image.geometry().has_palette();
        if !self.verify && !has_palette {
            return Ok(());
        }
        let bytes = file.read_back().reading(output)?;
        if has_palette && !Info::read(&bytes)?.mode().is_lossless() {
            return Err(LOSSY_PALETTE.into());
        }
        if self.verify {
            let decoder = machine.decoder().cancel_token(cancel.clone());
            let checked =
                image.verify(&decoder.on_progress(report::progress_bar("verifying")), &bytes);
            checked.map_err(|error| format!("cannot verify {}: {error}", output.display()))?;
        }
        Ok(())
    }
}
