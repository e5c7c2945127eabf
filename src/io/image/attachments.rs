//! How a stream keeps an image.

use super::Image;
use super::labels::Labels;
use crate::base::Limits;
use crate::codec::Naming;
use crate::codec::v1::refusals::cannot_hold;
use crate::geometry::Geometry;
use crate::io::annotations::Annotations;
use crate::io::archive::kept::Original;
use crate::stream::{Reader, Region};
use crate::volume::Layout;
use crate::{Axis, Decoder, Encoder, Error, Info, Result};

const FORMAT_ATTACHMENT: &str = "voxwave.format";
const FILES_ATTACHMENT: &str = "voxwave.files";
/// Empty; it tells a folder from a file without unpacking either.
const FOLDER_ATTACHMENT: &str = "voxwave.folder";
/// Empty; the command leaves it where every byte of the source was asked for.
const EXACT_ATTACHMENT: &str = "voxwave.exact";
/// Empty; the samples stand for booleans.
pub const BOOLEAN_ATTACHMENT: &str = "voxwave.boolean";
/// Those that new samples make untrue.
pub const SOURCE_ATTACHMENTS: [&str; 3] = [FILES_ATTACHMENT, FOLDER_ATTACHMENT, EXACT_ATTACHMENT];

/// Whether a stream would lose anything with those. All that a header of NumPy means can be said without it.
pub fn holds_source(info: &Info) -> bool {
    let has = |name| info.attachment(name).is_some();
    has(EXACT_ATTACHMENT) || has(FILES_ATTACHMENT) && Image::format_of(info) != Some("npy")
}

/// The header of the `.npy` file that a stream was made from.
pub fn numpy_header(info: &Info, limits: &Limits) -> Result<Option<Vec<u8>>> {
    let packed =
        info.attachment(FILES_ATTACHMENT).filter(|_| Image::format_of(info) == Some("npy"));
    let kept = packed.map(|own| {
        Original::unpack(own, &info.header().layout, Image::came_from_folder(info), limits)
    });
    Ok(kept.transpose()?.and_then(|own| Some(own.files.first()?.head().to_vec())))
}

impl Image {
    /// For a stream that has bricks.
    pub(crate) fn decode(decoder: &Decoder, bytes: &[u8]) -> Result<Self> {
        let info = decoder.info(bytes)?;
        Self::new(decoder.decompress_any(bytes)?, info.channels_last()).with_headers(
            &info,
            info.axes(),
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
        let is_intact = reader.missing_bricks().next().is_none();
        self.describing_part(reader.info(), region, is_intact, reader.limits())
    }

    pub(super) fn describing_part(
        self,
        info: &Info,
        region: &Region,
        keeps_files: bool,
        limits: &Limits,
    ) -> Result<Self> {
        let whole = &info.header().layout;
        if region.level() == 0 && self.shape() == whole.shape() {
            return self.with_headers(info, info.axes(), keeps_files, limits);
        }
        let (geometry, ranges) = (Geometry::from_info(info)?, region.ranges(whole)?);
        let (axes, step) = (geometry.axes(info), 1usize << region.level());
        let picks = axes.iter().zip(&ranges).map(|(axis, range)| {
            let step = if axis.is_spatial() { step } else { 1 };
            [range.start * step, step, range.len()]
        });
        let picks = Vec::from_iter(picks);
        let mut measured = axes
            .iter()
            .filter(|axis| axis.is_spatial())
            .count()
            .saturating_sub(geometry.steps.len());
        let crop = |((axis, range), &length): ((&Axis, std::ops::Range<usize>), &usize)| match axis
            .name()
        {
            // The geometry has the steps of the last ones.
            _ if axis.is_spatial() && measured == 0 => Axis::named(axis.name()),
            _ if axis.is_spatial() => {
                measured -= 1;
                axis.reduced(step).cropped(range)
            }
            // Some of a colour's channels are no colour.
            Axis::COLOUR if range != (0..length) && range != (0..3) => Axis::named(Axis::CHANNEL),
            _ => axis.cropped(range),
        };
        let axes = axes.iter().zip(ranges).zip(whole.shape()).map(crop).collect();
        let mut image = self.with_headers(info, axes, false, limits)?;
        image.geometry.crop(whole, &region.window(whole)?);
        image.annotations.iter_mut().for_each(|annotations| annotations.crop(&picks));
        for labels in std::mem::take(&mut image.labels) {
            let name = labels.describe();
            match labels.over(info, region)? {
                Some(part) => image.labels.push(part),
                None => drop(image.notes.extras.insert(format!("{name}, which have another grid"))),
            }
        }
        Ok(image)
    }

    fn with_headers(
        mut self,
        info: &Info,
        axes: Vec<Axis>,
        keeps_files: bool,
        limits: &Limits,
    ) -> Result<Self> {
        self.axes = Some(Self::implied_axes(info, axes));
        if let Some(packed) = info.attachment(FILES_ATTACHMENT).filter(|_| keeps_files) {
            self.original = Some(Original::unpack(
                packed,
                &self.layout()?,
                Self::came_from_folder(info),
                limits,
            )?);
        }
        self.is_boolean = info.attachment(BOOLEAN_ATTACHMENT).is_some();
        self.annotations = Annotations::from_info(info, limits)?;
        self.labels = Labels::streams(info).map(|own| Labels::new(own.0, own.1.into())).collect();
        (self.format, self.geometry) =
            (Self::format_of(info).map(String::from), Geometry::from_info(info)?);
        let ratio = info.raw_bytes() as f64 / info.compressed_bytes() as f64;
        self.lossy_ratio = (!info.mode().is_lossless()).then_some(ratio);
        Ok(self)
    }

    /// Version 1 did not name axes, so there the channels of a PNG file are colours.
    pub(crate) fn implied_axes(info: &Info, mut axes: Vec<Axis>) -> Vec<Axis> {
        if let Some(last) = axes.last_mut().filter(|last| !last.is_spatial())
            && info.format_version() == 1
            && Self::format_of(info) == Some("png")
        {
            *last = Axis::named(Axis::COLOUR);
        }
        axes
    }

    /// The usual extension of the format that a stream was made from.
    pub(crate) fn format_of(info: &Info) -> Option<&str> {
        str::from_utf8(info.attachment(FORMAT_ATTACHMENT)?).ok()
    }

    /// Whether a stream was made from a folder, which [`save`](crate::io::save) can restore.
    pub fn came_from_folder(info: &Info) -> bool {
        info.attachment(FOLDER_ATTACHMENT).is_some()
    }

    /// The labels that came with an OME-Zarr image: the name of each, and its own lossless stream.
    pub fn label_streams(info: &Info) -> impl Iterator<Item = (&str, &[u8])> {
        Labels::streams(info)
    }

    /// Sets `encoder` up to keep this image's headers and axes with its [`samples`](Self::samples).
    pub fn configure(&self, encoder: Encoder) -> Result<Encoder> {
        let mut encoder = encoder.channels_last(self.channels_last);
        if let Some(format) = &self.format {
            encoder = encoder.attach(FORMAT_ATTACHMENT, format.as_str());
        }
        let usual = Layout::new(self.shape(), self.channels_last, self.samples().sample_type());
        if let Some(axes) =
            self.axes.clone().filter(|own| usual.is_ok_and(|usual| usual.usual_axes() != *own))
        {
            encoder = encoder.naming(Naming { axes, is_binding: false });
        }
        encoder =
            Geometry { was_lossy: self.ever_lossy(), ..self.geometry.clone() }.configure(encoder);
        if self.is_boolean && encoder.chosen_mode().is_lossless() {
            encoder = encoder.attach(BOOLEAN_ATTACHMENT, []);
        }
        if let Some(annotations) = &self.annotations {
            encoder = annotations.attach(encoder)?;
        }
        for labels in &self.labels {
            encoder = encoder.attach(labels.attachment_name(), stream_of(labels)?);
        }
        if let Some(original) = self.kept_files() {
            if encoder.writes_version_1() && !original.suits_version_1(self.shape()) {
                let what =
                    "how these files lay out their samples; strip their metadata to leave them out";
                return Err(cannot_hold(what));
            }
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
        decoder.verify_against(bytes, self.samples())?;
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
            .try_for_each(|file| file.write(self.array(), true, &mut std::io::sink()))
    }

    /// Samples that have been through lossy coding must not pass for the original's in a new stream.
    fn kept_files(&self) -> Option<&Original> {
        self.original.as_ref().filter(|_| self.lossy_ratio.is_none())
    }
}

fn stream_of(labels: &Labels) -> Result<Vec<u8>> {
    if labels.region == Region::whole(0) {
        return Ok(labels.stream.to_vec());
    }
    let part = Image::read_region(&Reader::new(labels.stream.clone())?, &labels.region)?;
    part.configure(Encoder::new())?.compress_any(part.samples())
}
