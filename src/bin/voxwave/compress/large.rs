//! Compression of a file that is too large for `--memory`.

use std::time::Instant;

use voxwave::io::{Format, LargeImage};
use voxwave::stream::Reader;

use super::options::{Compress, Draft};
use super::plan::Job;
use crate::coding::LOSSY_PALETTE;
use crate::failure::{Context, Failure, Outcome};
use crate::output::{protect, scratch_for};
use crate::report::{self, Sizes};

impl Compress {
    /// `None` if the job is to be loaded whole.
    pub(super) fn open_large(&self, job: &Job) -> Outcome<Option<LargeImage>> {
        if self.coding.needs_search() {
            return Ok(None);
        }
        self.source.open_large(
            &job.input,
            self.compute.threads(),
            self.memory.bytes,
            scratch_for(&job.output),
        )
    }

    /// DICOM, NRRD and MetaImage are promised to work under any `--memory`, even if no slab fits it.
    pub(super) fn is_loaded_after(&self, failure: &Failure, job: &Job) -> bool {
        use Format::{Dicom, MetaImage, MetaImageDetached, Nrrd, NrrdDetached};
        let is_promised =
            |own| matches!(own, Dicom | Nrrd | NrrdDetached | MetaImage | MetaImageDetached);
        failure.to_string().contains("bytes of memory are too few")
            && !self.source.is_raw()
            && Format::from_path(&job.path).ok().is_none_or(is_promised)
    }

    pub(super) fn compress_large(
        &self,
        mut image: LargeImage,
        job: &Job,
        makes_folder: bool,
    ) -> Outcome<Draft> {
        let Job { output, .. } = job;
        if self.strip_metadata {
            image.strip_metadata();
        }
        let machine = self.compute.open(image.raw_bytes(), &self.memory)?;
        let encoder = self.encoder(&machine);
        image.source_paths().iter().try_for_each(|source| protect(source, output))?;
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
        let (notes, summary) =
            (self.coding.noting(image.geometry(), image.notes()), sizes.summary(time, &machine));
        let (source_files, source_bytes) = (image.source_paths().len(), image.source_bytes());
        Ok(Draft {
            file,
            notes,
            source_files,
            source_bytes,
            compressed_bytes: sizes.compressed_bytes,
            summary,
        })
    }
}
