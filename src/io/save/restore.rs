//! Writes the files that an image was read from.

use std::io::Write;

use super::raster;
use super::subject::Subject;
use super::window::each_file;
use crate::io::archive::array::Array;
use crate::io::archive::kept::{KeptFile, Original};
use crate::io::archive::plain;
use crate::io::formats::{Format, LossyMarker};
use crate::io::image::Image;
use crate::io::name;
use crate::io::output::{Staging, gzip_if};
use crate::{Error, Result};

/// Whether the kept files would hold the samples as they are. Lossy samples do not fit a kept
/// text of numbers, and rounding them to half floats could break their error bound.
fn holds_samples(image: &Image, original: &Original) -> bool {
    let sample_type = image.samples().sample_type();
    image.lossy_ratio.is_none()
        || original.pieces().next().is_some_and(|piece| !piece.run.packing.is_half(sample_type))
}

pub fn restorable(image: &Image, format: Format) -> Option<&Original> {
    let plain = |format: Format| format.description().gzips.unwrap_or(format.extension());
    let original = image.original.as_ref()?;
    (Format::of_source(image).map(plain) == Some(plain(format)) && holds_samples(image, original))
        .then_some(original)
}

/// A note for restored files that pass for the originals, though they are not.
pub fn unmarked_loss(image: &Image) -> Option<String> {
    let is_marked =
        Format::of_source(image).is_some_and(|own| own.description().lossy_marker.is_some());
    let note = "it has the header of the source, which does not say that the samples have been through lossy coding";
    (image.lossy_ratio.is_some() && !is_marked).then(|| note.into())
}

/// Writes kept files, which in some formats must say if they are lossy.
pub struct Restorer<'a> {
    image: &'a Image,
    marker: Option<Box<dyn LossyMarker>>,
}

impl<'a> Restorer<'a> {
    pub fn new(image: &'a Image) -> Self {
        let marker = Format::of_source(image).and_then(|format| format.description().lossy_marker);
        Self { image, marker: marker.zip(image.lossy_ratio).map(|(marker, ratio)| marker(ratio)) }
    }

    /// For an image in memory.
    pub fn write(&self, file: &KeptFile, is_gzipped: bool, out: &mut dyn Write) -> Result<()> {
        self.write_from(self.image.array(), file, is_gzipped, out)
    }

    pub fn write_from(
        &self,
        samples: Array<'_>,
        file: &KeptFile,
        is_gzipped: bool,
        out: &mut dyn Write,
    ) -> Result<()> {
        let are_exact = self.image.lossy_ratio.is_none();
        gzip_if(is_gzipped, out, |out| match &self.marker {
            Some(marker) if !file.pieces.is_empty() => {
                let mut bytes = Vec::new();
                file.write(samples, are_exact, &mut bytes)?;
                Ok(out.write_all(&marker.mark(&bytes)?)?)
            }
            _ => file.write(samples, are_exact, out),
        })
    }

    /// Why the file must not be restored, if so.
    pub fn leaves_out(&self, file: &KeptFile) -> Option<&'static str> {
        self.marker.as_ref()?.leaves_out(&file.name)
    }

    pub fn stage(&self, samples: Array<'_>, file: &KeptFile, staging: &Staging) -> Result<()> {
        staging.add(&name::to_inner_path(&file.name)?, |out| {
            self.write_from(samples, file, file.was_gzipped, out)
        })
    }
}

pub fn restore_file(
    subject: &Subject<'_>,
    file: &KeptFile,
    is_gzipped: bool,
    out: &mut dyn Write,
) -> Result<()> {
    let (image, restorer) = (subject.image, Restorer::new(subject.image));
    let swap = plain::raster_swap(file.pieces.iter().map(|piece| &piece.run), &image.layout()?);
    match swap.filter(|_| subject.should_stream()) {
        // It is marked as a whole.
        _ if restorer.marker.is_some() => {
            restorer.write_from(subject.whole()?.array(), file, is_gzipped, out)
        }
        Some(swap) => gzip_if(is_gzipped, out, |out| {
            raster::restore(image, file, swap, out, |out| subject.write(out))
        }),
        None => each_file(subject, vec![file], &mut |file, samples| {
            restorer.write_from(samples, file, is_gzipped, out)
        }),
    }
}

pub fn restore_folder(
    subject: &Subject<'_>,
    original: &Original,
    staging: Staging,
) -> Result<Vec<String>> {
    let image = subject.image;
    if !holds_samples(image, original) {
        return Err(Error::Unsupported(
            "lossy samples in files of half floats or text; name a file to write".into(),
        ));
    }
    let (restorer, mut notes) = (Restorer::new(image), Vec::from_iter(unmarked_loss(image)));
    notes.extend(
        original.files.iter().filter_map(|file| restorer.leaves_out(file)).map(String::from),
    );
    let files = original.files.iter().filter(|file| restorer.leaves_out(file).is_none());
    each_file(subject, files.collect(), &mut |file, samples| {
        restorer.stage(samples, file, &staging)
    })?;
    staging.commit().map(|()| notes)
}
