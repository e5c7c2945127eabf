//! An image, and how a stream keeps it.

use std::path::{Path, PathBuf};

use super::{Geometry, Notes};
use crate::base::Limits;
use crate::io::archive::kept::Original;
use crate::io::archive::plain;
use crate::stream::{Reader, Region};
use crate::volume::Layout;
use crate::{AnyArray, Decoder, Encoder, Error, Info, Result, SampleType};

const FORMAT_ATTACHMENT: &str = "voxwave.format";
const FILES_ATTACHMENT: &str = "voxwave.files";
/// Empty; it tells a folder from a file without unpacking either.
const FOLDER_ATTACHMENT: &str = "voxwave.folder";

/// The contents of an image or volume file, or of a series of them.
#[derive(Clone, Debug)]
pub struct Image {
    /// Always in standard layout.
    samples: AnyArray,
    channels_last: bool,
    /// The shape of samples that are not in memory. `samples` then only has their type.
    outline: Option<Layout>,
    /// The usual extension of the source's format.
    pub(crate) format: Option<String>,
    pub(crate) geometry: Geometry,
    pub(crate) original: Option<Original>,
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
            outline: None,
            format: None,
            geometry: Geometry::default(),
            original: None,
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

    pub(crate) fn with_file_names(mut self) -> Self {
        let files = self.original.iter_mut().flat_map(|original| &mut original.files);
        for (file, path) in files.zip(&self.source_paths).filter(|(file, _)| file.name.is_empty()) {
            file.name = path.file_name().unwrap_or_default().as_encoded_bytes().into();
        }
        self
    }

    /// Decodes a stream, with all that it keeps of the files that it was made from.
    pub fn decompress(decoder: &Decoder, bytes: &[u8]) -> Result<Self> {
        let info = decoder.info(bytes)?;
        Self::new(decoder.decompress_any(bytes)?, info.channels_last()).with_headers(
            &info,
            true,
            &decoder.settings.limits,
        )
    }

    /// Decodes a region, with its own spacing and origin. Only all of level 0, with no brick
    /// missing, keeps the files that the stream was made from.
    pub fn read_region(reader: &Reader, region: &Region) -> Result<Self> {
        Self::new(reader.read_any(region)?, reader.info().channels_last())
            .describing(reader, region)
    }

    pub(crate) fn describing(self, reader: &Reader, region: &Region) -> Result<Self> {
        let whole = &reader.info().header().layout;
        let is_whole = region.level() == 0 && self.layout()? == *whole;
        let is_intact = reader.missing_bricks().next().is_none();
        let mut image = self.with_headers(reader.info(), is_whole && is_intact, reader.limits())?;
        if !is_whole {
            image.geometry.crop(whole, &region.window(whole)?);
        }
        Ok(image)
    }

    fn with_headers(mut self, info: &Info, keeps_files: bool, limits: &Limits) -> Result<Self> {
        if let Some(packed) = info.attachment(FILES_ATTACHMENT).filter(|_| keeps_files) {
            self.original = Some(Original::unpack(
                packed,
                &self.layout()?,
                Self::came_from_folder(info),
                limits,
            )?);
        }
        (self.format, self.geometry) =
            (Self::format_of(info).map(String::from), Geometry::from_info(info)?);
        let ratio = info.raw_bytes() as f64 / info.compressed_bytes() as f64;
        self.lossy_ratio = (!info.mode().is_lossless()).then_some(ratio);
        Ok(self)
    }

    /// The usual extension of the format that a stream was made from.
    pub(crate) fn format_of(info: &Info) -> Option<&str> {
        str::from_utf8(info.attachment(FORMAT_ATTACHMENT)?).ok()
    }

    /// Whether a stream was made from a folder, which [`save`](crate::io::save) can restore.
    pub fn came_from_folder(info: &Info) -> bool {
        info.attachment(FOLDER_ATTACHMENT).is_some()
    }

    /// Sets `encoder` up to keep this image's headers and channels with its [`samples`](Self::samples).
    pub fn configure(&self, encoder: Encoder) -> Result<Encoder> {
        let mut encoder = encoder.channels_last(self.channels_last);
        if let Some(format) = &self.format {
            encoder = encoder.attach(FORMAT_ATTACHMENT, format.as_str());
        }
        encoder = self.geometry.configure(encoder);
        if let Some(original) = self.kept_files() {
            let packed = original.pack(&encoder.settings.limits)?;
            encoder = encoder.attach(FILES_ATTACHMENT, packed);
            if original.is_folder {
                encoder = encoder.attach(FOLDER_ATTACHMENT, []);
            }
        }
        Ok(encoder)
    }

    /// Checks a stream that was made from this image: its samples must keep their mode's promise,
    /// and the kept files must come out as they were read.
    pub fn verify(&self, decoder: &Decoder, bytes: &[u8]) -> Result<()> {
        decoder.verify_against(bytes, &self.samples)?;
        let Some(original) = self.kept_files() else { return Ok(()) };
        let info = decoder.info(bytes)?;
        let packed = info.attachment(FILES_ATTACHMENT).unwrap_or_default();
        let stored = Original::unpack(
            packed,
            &self.layout()?,
            Self::came_from_folder(&info),
            &decoder.settings.limits,
        )?;
        let identities = |original: &Original| {
            Vec::from_iter(original.files.iter().map(|file| (file.name.clone(), file.checksum)))
        };
        if identities(&stored) != identities(original) {
            return Err(Error::damaged("it keeps other files than those that were read"));
        }
        stored
            .files
            .iter()
            .try_for_each(|file| file.write(&self.samples, true, &mut std::io::sink()))
    }

    /// Drops every header, tag, file name and stray file. The [`Geometry`] stays.
    pub fn strip_metadata(&mut self) {
        self.original = None;
        self.notes.differences.clear();
    }

    /// The stored values, slowest axis first. A header's scale and offset are not applied.
    pub fn samples(&self) -> &AnyArray {
        &self.samples
    }

    /// Whether the last axis holds channels.
    pub fn channels_last(&self) -> bool {
        self.channels_last
    }

    /// The spacing, orientation and scaling.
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
        let fate =
            if self.original.is_some() { "kept, but not among the samples" } else { "dropped" };
        let extras = self.notes.extras.iter().map(|extra| format!("{fate}: {extra}"));
        self.notes.differences.iter().cloned().chain(extras).collect()
    }

    /// Samples that have been through lossy coding must not pass for the original's in a new stream.
    fn kept_files(&self) -> Option<&Original> {
        self.original.as_ref().filter(|_| self.lossy_ratio.is_none())
    }

    pub(crate) fn shape(&self) -> &[usize] {
        self.outline.as_ref().map_or(self.samples.shape(), Layout::shape)
    }

    pub(crate) fn layout(&self) -> Result<Layout> {
        Layout::new(self.shape(), self.channels_last, self.samples.sample_type())
    }

    /// The scaled values as floats, for formats that hold one scale where the slices have several.
    pub(crate) fn with_scales_applied(&self) -> Result<Self> {
        let (layout, sample_type) = (self.layout()?, self.samples.sample_type());
        let slice_samples: usize = layout.extent()[2..].iter().product();
        let wide = if sample_type.size() > 2 { SampleType::F64 } else { SampleType::F32 };
        let mut scaled = AnyArray::zeroed(&Layout::new(layout.shape(), self.channels_last, wide)?)?;
        let stored = plain::bytes(&self.samples).chunks_exact(sample_type.size());
        let slots = scaled.bytes_mut().chunks_exact_mut(wide.size());
        for (index, (sample, slot)) in stored.zip(slots).enumerate() {
            let [slope, intercept] = self.geometry.scale(index / slice_samples);
            let value = plain::value(sample, sample_type) * slope + intercept;
            match wide {
                SampleType::F32 => slot.copy_from_slice(&(value as f32).to_le_bytes()),
                _ => slot.copy_from_slice(&value.to_le_bytes()),
            }
        }
        let geometry = Geometry { scales: Vec::new(), ..self.geometry.clone() };
        Ok(Self {
            geometry,
            lossy_ratio: self.lossy_ratio,
            ..Self::new(scaled, self.channels_last)
        })
    }
}
