//! An image.

use std::path::{Path, PathBuf};

use super::Notes;
use super::labels::Labels;
use crate::geometry::Geometry;
use crate::io::annotations::Annotations;
use crate::io::archive::array::Array;
use crate::io::archive::kept::Original;
use crate::volume::Layout;
use crate::{AnyArray, Axis, Result};

/// The contents of an image or volume file, or of a series of them.
#[derive(Clone, Debug)]
pub struct Image {
    /// Always in standard layout.
    samples: AnyArray,
    pub(super) channels_last: bool,
    /// `None` for the usual ones.
    pub(super) axes: Option<Vec<Axis>>,
    /// The shape of samples that are not in memory. `samples` then only has their type.
    outline: Option<Layout>,
    /// The usual extension of the source's format.
    pub(crate) format: Option<String>,
    pub(crate) geometry: Geometry,
    pub(crate) original: Option<Original>,
    pub(crate) annotations: Option<Annotations>,
    pub(crate) labels: Vec<Labels>,
    /// Whether the samples are bytes that stand for booleans.
    pub(super) is_boolean: bool,
    /// The compression ratio, if the samples come from a lossy stream.
    pub(crate) lossy_ratio: Option<f64>,
    source_paths: Vec<PathBuf>,
    source_bytes: u64,
    pub(crate) notes: Notes,
}

impl Image {
    /// Samples with no file behind them. `channels_last` says whether the last axis holds channels.
    pub fn new(samples: impl Into<AnyArray>, channels_last: bool) -> Self {
        Self::of(samples.into(), channels_last)
    }

    fn of(samples: AnyArray, channels_last: bool) -> Self {
        Self {
            samples: samples.into_raster_order(),
            channels_last,
            axes: None,
            outline: None,
            format: None,
            geometry: Geometry::default(),
            original: None,
            annotations: None,
            labels: Vec::new(),
            is_boolean: false,
            lossy_ratio: None,
            source_paths: Vec::new(),
            source_bytes: 0,
            notes: Notes::default(),
        }
    }

    pub(crate) fn from_file(samples: AnyArray, channels_last: bool, format: &str) -> Self {
        Self { format: Some(format.into()), ..Self::new(samples, channels_last) }
    }

    /// An image without its samples, for the headers of a file that streams.
    pub(crate) fn outline(layout: Layout) -> Result<Self> {
        let one = AnyArray::zeroed(&Layout::new(&[1], false, layout.sample_type())?)?;
        Ok(Self { outline: Some(layout.clone()), ..Self::new(one, layout.has_channels()) })
    }

    pub(crate) fn read_from(mut self, path: &Path, size: u64) -> Self {
        self.source_paths.push(path.to_owned());
        self.source_bytes += size;
        self
    }

    pub(crate) fn without_sources(self) -> Self {
        Self { source_paths: Vec::new(), source_bytes: 0, ..self }
    }

    pub(crate) fn name_files(&mut self) {
        let files = self.original.iter_mut().flat_map(|original| &mut original.files);
        for (file, path) in files.zip(&self.source_paths).filter(|(file, _)| file.name.is_empty()) {
            file.name = path.file_name().unwrap_or_default().as_encoded_bytes().into();
        }
    }

    /// Half floats in a file are read as `f32`. This makes them `f16` again, so that lossy samples fit the
    /// file too. Any other image stays as it is.
    #[must_use]
    pub fn with_half_floats(mut self) -> Self {
        let packings =
            self.original.iter().flat_map(Original::pieces).map(|piece| piece.run.packing);
        let were_half = packings
            .map(|own| own.is_half(self.samples.sample_type()))
            .reduce(|one, other| one && other);
        if let (AnyArray::F32(samples), Some(true)) = (&self.samples, were_half) {
            self.samples = samples.mapv(half::f16::from_f32).into();
        }
        self
    }

    /// Drops every header, tag, file name and stray file. The [`Geometry`] stays, and so do a variable's
    /// coordinates and the attributes that say what its values mean.
    pub fn strip_metadata(&mut self) {
        self.original = None;
        self.annotations.iter_mut().for_each(Annotations::strip);
        self.notes.differences.clear();
        self.notes.extras.extend(self.labels.drain(..).map(|own| own.describe()));
    }

    /// The stored values, slowest axis first. A header's scale and offset are not applied.
    pub fn samples(&self) -> &AnyArray {
        &self.samples
    }

    /// Whether the last axis holds channels.
    pub fn channels_last(&self) -> bool {
        self.channels_last
    }

    /// Where the samples lie, and what their values stand for.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The files that were read.
    pub fn source_paths(&self) -> &[PathBuf] {
        &self.source_paths
    }

    /// The size on disk of the files that were read; 0 if there were none.
    pub fn source_bytes(&self) -> u64 {
        self.source_bytes
    }

    /// What the user should know about the files that were read, such as that they will not come
    /// back byte for byte. The text may quote file names.
    pub fn notes(&self) -> Vec<String> {
        let others = self.notes.on_samples(self.original.is_some());
        let blanks = self.blank_note();
        let labels = self
            .labels
            .iter()
            .map(|own| format!("kept, but not among the samples: {}", own.describe()));
        self.notes.differences.iter().cloned().chain(others).chain(labels).chain(blanks).collect()
    }

    /// Whether the samples have ever been through lossy coding, as far as their files said.
    pub fn ever_lossy(&self) -> bool {
        self.geometry.was_lossy || self.lossy_ratio.is_some()
    }

    /// Whether [`save`](crate::io::save) gives back every byte of the files that were read. It does
    /// not for those that were compressed in any way; a [`Verbatim`](crate::io::Verbatim) holds them.
    pub fn is_exact(&self) -> bool {
        let is_plain = |original: &Original| original.files.iter().all(|file| !file.was_gzipped);
        let is_kept =
            self.original.as_ref().map_or(self.format.as_deref() == Some("raw"), is_plain);
        is_kept && self.notes.differences.is_empty() && self.lossy_ratio.is_none()
    }

    pub(crate) fn blank_note(&self) -> Option<String> {
        let count = self.geometry.blank_slices;
        (count > 0).then(|| {
            format!("the source is incomplete; the slices that it lacks ({count}) are blank")
        })
    }

    pub(crate) fn shape(&self) -> &[usize] {
        self.outline.as_ref().map_or(self.samples.shape(), Layout::shape)
    }

    pub(crate) fn layout(&self) -> Result<Layout> {
        let (shape, sample_type) = (self.shape(), self.samples.sample_type());
        match &self.axes {
            Some(axes) => Layout::of_axes(shape, axes, sample_type),
            None => Layout::new(shape, self.channels_last, sample_type),
        }
    }

    /// Those in memory.
    pub(crate) fn array(&self) -> Array<'_> {
        Array::InMemory(self.samples.as_slice().bytes(), self.samples.sample_type())
    }

    /// An outline, with its samples.
    pub(crate) fn holding(self, samples: AnyArray) -> Self {
        Self { samples, outline: None, ..self }
    }
}
