//! Compression of an image that is loaded whole.

use std::path::Path;
use std::time::Instant;

use voxwave::io::{Image, OutputFile};
use voxwave::{CancelToken, Info};

use super::options::{Compress, LOSSY_PALETTE};
use super::plan::Job;
use crate::failure::{Context, Outcome};
use crate::options::{Machine, protect};
use crate::report::{self, Sizes};

impl Compress {
    /// Returns the sizes of the source and of the result.
    pub(super) fn compress_whole(
        &self,
        job: &Job,
        makes_folder: bool,
        cancel: &CancelToken,
    ) -> Outcome<(u64, u64)> {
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
