//! Compression of a file that is too large for `--memory`.

use std::path::Path;
use std::time::Instant;

use voxwave::CancelToken;
use voxwave::io::LargeImage;
use voxwave::stream::Reader;

use super::options::{Compress, LOSSY_PALETTE};
use super::plan::Job;
use crate::failure::{Context, Outcome};
use crate::report::{self, Sizes};

impl Compress {
    /// `None` if the job is to be loaded whole.
    pub(super) fn open_large(&self, job: &Job) -> Outcome<Option<LargeImage>> {
        if self.coding.needs_search() || job.input.as_ref().is_some_and(|input| input.is_series()) {
            return Ok(None);
        }
        let scratch = job.output.ancestors().skip(1).find(|folder| folder.is_dir());
        self.source.open_large(&job.path, self.memory.bytes, scratch.unwrap_or(Path::new(".")))
    }

    /// Returns the sizes of the source and of the result.
    pub(super) fn compress_large(
        &self,
        mut image: LargeImage,
        job: &Job,
        makes_folder: bool,
        cancel: &CancelToken,
    ) -> Outcome<(u64, u64)> {
        let Job { path, output, .. } = job;
        if self.strip_metadata {
            image.strip_metadata();
        }
        let machine = self.compute.open(image.raw_bytes())?.within(self.memory.bytes);
        let encoder = self.coding.apply(machine.encoder()).cancel_token(cancel.clone());
        let mut file = self.create(job, makes_folder)?;

        let start = Instant::now();
        let encoder = encoder.on_progress(report::progress_bar("compressing"));
        image.compress_to(encoder, &mut file).writing(output)?;
        let (time, reader) = (start.elapsed(), Reader::new(file.source()?).reading(output)?);
        let sizes = Sizes::of(reader.info());
        if image.geometry().has_palette() && !reader.info().mode().is_lossless() {
            return Err(LOSSY_PALETTE.into());
        }
        if self.verify {
            let decoder = machine.decoder().cancel_token(cancel.clone());
            let checked = image
                .verify(&reader.decoder(decoder.on_progress(report::progress_bar("verifying"))));
            checked.map_err(|error| format!("cannot verify {}: {error}", output.display()))?;
        }
        file.commit().writing(output)?;
        let source_bytes = path.metadata().reading(path)?.len();
        self.report(job, &image.notes(), source_bytes, sizes, &sizes.summary(time, &machine))
    }
}
