//! Writes the files that an image was read from.

use std::io::Write;

use crate::io::archive::kept::{KeptFile, Original};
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
    let plain = |format: Format| format.extension().trim_end_matches(".gz");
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

    pub fn write(&self, file: &KeptFile, is_gzipped: bool, out: &mut dyn Write) -> Result<()> {
        let (samples, are_exact) = (self.image.samples(), self.image.lossy_ratio.is_none());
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

    pub fn stage(&self, file: &KeptFile, staging: &Staging) -> Result<()> {
        staging
            .add(&name::to_inner_path(&file.name)?, |out| self.write(file, file.was_gzipped, out))
    }
}

pub fn restore_folder(image: &Image, original: &Original, staging: Staging) -> Result<Vec<String>> {
    if !holds_samples(image, original) {
        return Err(Error::Unsupported(
            "lossy samples in files of half floats or text; name a file to write".into(),
        ));
    }
    let (restorer, mut notes) = (Restorer::new(image), Vec::from_iter(unmarked_loss(image)));
    for file in &original.files {
        match restorer.leaves_out(file) {
            Some(why) => notes.push(why.into()),
            None => restorer.stage(file, &staging)?,
        }
    }
    staging.commit().map(|()| notes)
}
