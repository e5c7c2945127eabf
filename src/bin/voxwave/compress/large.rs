//! Compression of a file that is too large for `--memory`.

use std::path::Path;
use std::time::Instant;

use voxwave::io::LargeImage;
use voxwave::stream::Reader;

use super::options::{Compress, Draft};
use super::plan::Job;
use crate::coding::LOSSY_PALETTE;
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

    pub(super) fn compress_large(
        &self,
        mut image: LargeImage,
        job: &Job,
        makes_folder: bool,
    ) -> Outcome<Draft> {
        let Job { path, output, .. } = job;
        if self.strip_metadata {
            image.strip_metadata();
        }
        let machine = self.compute.open(image.raw_bytes())?.within(self.memory.bytes);
        let encoder = self.coding.apply(machine.encoder());
        let mut file = self.create(job, makes_folder)?;

        let start = Instant::now();
        let encoder = encoder.on_progress(report::progress_bar("compressing"));
        image.compress_to(encoder, &mut file).writing(output)?;
        let (time, reader) = (start.elapsed(), Reader::new(file.source()?).reading(output)?);
        let sizes = Sizes::of(reader.info());
        if image.geometry().has_palette() && !reader.info().mode().is_lossless() {
            return Err(LOSSY_PALETTE.into());
        }
        if self.verify || self.exact {
            let decoder = machine.decoder();
            let checked = image
                .verify(&reader.decoder(decoder.on_progress(report::progress_bar("verifying"))));
            checked.map_err(|error| format!("cannot verify {}: {error}", output.display()))?;
        }
        let (notes, summary) = (image.notes(), sizes.summary(time, &machine));
        let (source_bytes, compressed_bytes) =
            (path.metadata().reading(path)?.len(), sizes.compressed_bytes);
        Ok(Draft { file, notes, source_files: 1, source_bytes, compressed_bytes, summary })
    }
}
