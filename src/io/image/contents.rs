//! Where a format's reader found the samples in its files.

use super::{Image, Notes};
use crate::base::Limits;
use crate::geometry::Geometry;
use crate::io::archive::kept::{KeptFile, Original};
use crate::io::archive::plain;
use crate::io::archive::run::Run;
use crate::io::archive::source::{SourceFile, in_file};
use crate::volume::Layout;
use crate::{AnyArray, Axis, Error, Result};

pub struct Contents {
    /// The usual extension of their format.
    pub format: &'static str,
    pub layout: Layout,
    /// They suit the layout.
    pub axes: Vec<Axis>,
    pub geometry: Geometry,
    pub files: Vec<SourceFile>,
    /// Samples that no run of a file can describe, with the bytes that they are read from.
    pub loose: Vec<(Vec<u8>, Run)>,
    /// The value of the samples that no file has. Without one, each must be there exactly once.
    pub blank: Option<f64>,
    pub notes: Notes,
}

impl Contents {
    /// With the usual axes, and nothing said about the samples.
    pub fn new(format: &'static str, layout: Layout, files: Vec<SourceFile>) -> Self {
        let (axes, geometry, notes) = (layout.usual_axes(), Geometry::default(), Notes::default());
        Self { format, layout, axes, geometry, files, loose: Vec::new(), blank: None, notes }
    }

    /// Takes the samples out of the files, and keeps the rest of them.
    pub fn into_image(self, limits: &Limits) -> Result<Image> {
        self.layout.check(limits)?;
        let (sample_type, total) =
            (self.layout.sample_type(), self.layout.shape().iter().product());
        // Every run is checked against its file before the array is allocated.
        let (mut covered, mut lengths) = (0usize, Vec::new());
        for file in &self.files {
            for (offset, run) in &file.runs {
                let needed = run.checked_bytes(sample_type, total)?;
                let found = file.bytes.len().saturating_sub(*offset);
                if found < needed {
                    let error = plain::too_short(needed as u64, found);
                    return Err(if self.files.len() > 1 {
                        in_file(error, &file.path)
                    } else {
                        error
                    });
                }
                covered = covered.saturating_add(run.sample_count());
                lengths.push(needed);
            }
        }
        if covered != total && self.blank.is_none() {
            return Err(Error::damaged(format!("it holds {covered} of its {total} samples")));
        }
        let plain_bytes = self.files.iter().map(|file| file.bytes.len()).sum();
        limits.check_expansion(self.layout.raw_bytes(), plain_bytes)?;

        let mut samples = AnyArray::zeroed(&self.layout)?;
        if let Some(blank) =
            self.blank.filter(|&blank| blank != 0.0 && self.geometry.blank_slices > 0)
        {
            plain::fill(samples.bytes_mut(), sample_type, blank);
        }
        for (bytes, run) in &self.loose {
            run.checked_bytes(sample_type, total)?;
            run.read(bytes, sample_type, samples.bytes_mut());
        }
        let mut lengths = lengths.into_iter();
        for file in &self.files {
            for ((offset, run), length) in file.runs.iter().zip(&mut lengths) {
                run.read(&file.bytes[*offset..][..length], sample_type, samples.bytes_mut());
            }
        }
        self.with_samples(samples)
    }

    pub fn with_samples(self, samples: AnyArray) -> Result<Image> {
        let mut image = Image::from_file(samples, self.layout.has_channels(), self.format);
        for file in &self.files {
            image = image.read_from(&file.path, file.size_on_disk);
        }
        let files = self.files.into_iter().map(|file| KeptFile::new(file, image.samples()));
        image.original = Some(Original { is_folder: false, files: files.collect::<Result<_>>()? });
        (image.geometry, image.notes) = (self.geometry, self.notes);
        image.set_axes(self.axes);
        Ok(image)
    }
}
