//! Where a format's reader found the samples in its files.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Image, LargeImage, Notes};
use crate::base::Limits;
use crate::base::threads::try_map;
use crate::geometry::Geometry;
use crate::io::archive::array::Array;
use crate::io::archive::kept::{KeptFile, Original};
use crate::io::archive::located::{Located, LocatedSamples};
use crate::io::archive::plain;
use crate::io::archive::run::Run;
use crate::io::archive::source::{SourceFile, in_file};
use crate::io::tiles::Budget;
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
    pub is_boolean: bool,
    pub notes: Notes,
}

impl Contents {
    /// With the usual axes, and nothing said about the samples.
    pub fn new(format: &'static str, layout: Layout, files: Vec<SourceFile>) -> Self {
        let (axes, geometry, notes) = (layout.usual_axes(), Geometry::default(), Notes::default());
        Self {
            format,
            layout,
            axes,
            geometry,
            files,
            loose: Vec::new(),
            blank: None,
            is_boolean: false,
            notes,
        }
    }

    /// Checks every run against the array and its file, before anything is spent on them.
    fn check(&self, limits: &Limits) -> Result<()> {
        self.layout.check(limits)?;
        let (sample_type, total) =
            (self.layout.sample_type(), self.layout.shape().iter().product());
        let mut covered = 0usize;
        for file in &self.files {
            for (offset, run) in &file.runs {
                let needed = run.checked_bytes(sample_type, total)?;
                let found = (file.source().size() as usize).saturating_sub(*offset);
                if found < needed {
                    let error = plain::too_short(needed as u64, found);
                    return Err(if self.files.len() > 1 {
                        in_file(error, &file.path)
                    } else {
                        error
                    });
                }
                covered = covered.saturating_add(run.sample_count());
            }
        }
        if covered != total && self.blank.is_none() {
            return Err(Error::damaged(format!("it holds {covered} of its {total} samples")));
        }
        for (_, run) in &self.loose {
            run.checked_bytes(sample_type, total)?;
        }
        let plain_bytes = self.files.iter().map(|file| file.source().size() as usize).sum();
        limits.check_expansion(self.layout.raw_bytes(), plain_bytes)
    }

    /// Takes the samples out of the files, and keeps the rest of them.
    pub fn into_image(self, limits: &Limits) -> Result<Image> {
        self.check(limits)?;
        let (sample_type, total) =
            (self.layout.sample_type(), self.layout.shape().iter().product());
        let mut samples = AnyArray::zeroed(&self.layout)?;
        if let Some(blank) =
            self.blank.filter(|&blank| blank != 0.0 && self.geometry.blank_slices > 0)
        {
            plain::fill(samples.bytes_mut(), sample_type, blank);
        }
        for (bytes, run) in &self.loose {
            run.read(bytes, sample_type, samples.bytes_mut());
        }
        for file in &self.files {
            for (offset, run) in &file.runs {
                let stored = &file.bytes[*offset..][..run.checked_bytes(sample_type, total)?];
                run.read(stored, sample_type, samples.bytes_mut());
            }
        }
        self.with_samples(samples)
    }

    pub fn with_samples(self, samples: AnyArray) -> Result<Image> {
        let array = Array::InMemory(plain::bytes(&samples), samples.sample_type());
        Ok(self.into_outline(array, 1)?.holding(samples))
    }

    /// `None` if its samples cannot be read in parts, or the rest of its files is too much to keep.
    pub fn into_large_within(self, budget: &Budget) -> Result<Option<LargeImage>> {
        self.check(&budget.limits)?;
        let (kind, total) = (self.layout.sample_type(), self.layout.shape().iter().product());
        let runs = || self.files.iter().flat_map(|file| &file.runs).map(|own| &own.1);
        let in_runs: u64 =
            runs().map(|run| run.checked_bytes(kind, total).unwrap_or(0) as u64).sum();
        let kept: u64 = self.files.iter().map(|file| file.source().size()).sum();
        // Half floats are widened when they are read, and only an image in memory can undo that.
        let can_stream = runs()
            .all(|run| run.can_stream(kind, budget.memory) && !run.packing.is_half(kind))
            && !plain::is_large(kept.saturating_sub(in_runs), budget.memory);
        can_stream.then(|| self.into_large(&budget.limits, budget.threads())).transpose()
    }

    /// As [`into_image`](Self::into_image), but the samples stay in the files.
    pub fn into_large(mut self, limits: &Limits, threads: usize) -> Result<LargeImage> {
        self.check(limits)?;
        let mut runs = Vec::new();
        for (bytes, run) in self.loose.drain(..) {
            runs.push(Located { file: Arc::new(bytes), offset: 0, run });
        }
        for file in &mut self.files {
            let (shared, own) = (file.shared(), file.runs.iter().cloned());
            runs.extend(own.map(|(offset, run)| Located {
                file: shared.clone(),
                offset: offset as u64,
                run,
            }));
        }
        let (kind, total) = (self.layout.sample_type(), self.layout.shape().iter().product());
        let blank = match self.geometry.blank_slices {
            0 => self.blank.filter(|_| !are_whole(&runs, total)).map(|_| 0.0),
            _ => self.blank,
        };
        let samples = LocatedSamples::new(runs, kind, total, blank, threads);
        let outline = self.into_outline(Array::Elsewhere(&samples, kind), threads)?;
        Ok(LargeImage::new(outline, Box::new(samples)))
    }

    fn into_outline(self, samples: Array<'_>, threads: usize) -> Result<Image> {
        let mut image = Image::outline(self.layout)?;
        for file in &self.files {
            image = image.read_from(&file.path, file.size_on_disk);
        }
        let kept = Vec::from_iter(self.files.into_iter().filter(|file| file.is_kept));
        let each = threads / kept.len().max(1);
        let files = try_map(threads, kept, |file| KeptFile::new(file, samples, each))?;
        image.original = (!files.is_empty()).then_some(Original { is_folder: false, files });
        (image.format, image.geometry, image.notes) =
            (Some(self.format.into()), self.geometry, self.notes);
        image.is_boolean = self.is_boolean;
        image.set_axes(self.axes);
        Ok(image)
    }
}

/// Whether they have every sample. Those that begin at the same one are copies.
fn are_whole(runs: &[Located], total: usize) -> bool {
    let distinct =
        HashMap::<_, _>::from_iter(runs.iter().map(|own| (own.run.first, own.run.sample_count())));
    distinct.values().sum::<usize>() == total
}
