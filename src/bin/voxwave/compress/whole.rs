//! Compression of an image that is loaded whole.

use std::path::Path;
use std::time::Instant;

use voxwave::Info;
use voxwave::io::{Image, OutputFile};

use super::options::{Compress, Draft};
use super::plan::Job;
use crate::coding::LOSSY_PALETTE;
use crate::failure::{Context, Outcome};
use crate::options::{Machine, Memory};
use crate::output::protect;
use crate::report::{self, Sizes};

impl Compress {
    pub(super) fn load(&self, job: &Job) -> Outcome<Image> {
        self.source.read_input(&job.input, self.compute.threads())
    }

    pub(super) fn compress_whole(
        &self,
        mut image: Image,
        job: &Job,
        makes_folder: bool,
    ) -> Outcome<Draft> {
        let Job { path, output, .. } = job;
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
        let machine = self.compute.open(samples.raw_bytes(), &Memory::UNBOUNDED)?;
        let encoder = image.configure(self.encoder(&machine)).reading(path)?;
        image.source_paths().iter().try_for_each(|source| protect(source, output))?;
        let mut file = self.create(job, makes_folder)?;

        let start = Instant::now();
        let written = encoder
            .on_progress(report::progress_bar("compressing"))
            .compress_any_to(samples, &mut file);
        let (compressed_bytes, time) = (written.writing(output)?, start.elapsed());
        self.check(&image, &mut file, output, &machine)?;

        let sizes = Sizes {
            raw_bytes: samples.raw_bytes(),
            compressed_bytes,
            sample_size: samples.sample_type().size(),
        };
        let (notes, summary) =
            (self.coding.noting(image.geometry(), image.notes()), sizes.summary(time, &machine));
        let (source_files, source_bytes) = (image.source_paths().len(), image.source_bytes());
        Ok(Draft { file, notes, source_files, source_bytes, compressed_bytes, summary })
    }

    fn check(
        &self,
        image: &Image,
        file: &mut OutputFile,
        output: &Path,
        machine: &Machine,
    ) -> Outcome {
        let (has_palette, verifies) = (image.geometry().has_palette(), self.verify || self.exact);
        if !verifies && !has_palette {
            return Ok(());
        }
        let bytes = file.read_back().reading(output)?;
        if has_palette && !Info::read(&bytes)?.mode().is_lossless() {
            return Err(LOSSY_PALETTE.into());
        }
        if verifies {
            let decoder = machine.decoder();
            let checked =
                image.verify(&decoder.on_progress(report::progress_bar("verifying")), &bytes);
            checked.map_err(|error| format!("cannot verify {}: {error}", output.display()))?;
        }
        Ok(())
    }
}
