//! New TIFF files: uncompressed, with a page for each slice.

use std::io::{self, Cursor, Seek, Write};

use serde_json::{Map, Value, json};
use tiff::encoder::{
    DirectoryEncoder, Rational, TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard,
};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

use super::stack::{NAMES, OTHER};
use crate::SampleType::{F32, I16, U8, U16};
use crate::geometry::Meaning;
use crate::io::archive::plain;
use crate::io::formats::keys;
use crate::io::tiles::Samples;
use crate::io::{Geometry, Image};
use crate::volume::Layout;
use crate::{Axis, Error, Result};

const WHITE_IS_ZERO: u16 = 0;
const BLACK_IS_ZERO: u16 = 1;
const RGB: u16 = 2;
const PALETTE: u16 = 3;
const NO_UNIT: u16 = 1;

/// So that the encoder is compiled once for files and for memory.
pub trait Destination: Write + Seek {}

impl<T: Write + Seek> Destination for T {}

pub fn write(image: &Image, out: &mut dyn Write) -> Result<()> {
    let mut file = Cursor::new(Vec::new());
    write_streaming(image, &mut file, &|out| Ok(out.write_all(plain::bytes(image.samples()))?))?;
    Ok(out.write_all(file.get_ref())?)
}

pub fn remarks(image: &Image) -> Vec<&'static str> {
    let remarks = [
        (
            image.geometry.affine.is_some(),
            "TIFF has no standard place for the position and orientation; other programs will not find them in its description",
        ),
        (
            image.channels_last() && matches!(image.shape(), [.., 2]),
            "ITK reads only the first of two channels in a TIFF file",
        ),
    ];
    remarks.into_iter().filter(|own| own.0).map(|own| own.1).collect()
}

pub fn write_streaming(
    image: &Image,
    out: &mut dyn Destination,
    samples: Samples<'_>,
) -> Result<()> {
    /// More than the tags of a page take.
    const TAG_BYTES: u64 = 512;
    let layout = image.layout()?;
    let [frames, depth, height, width, channels] = layout.extent();
    if height.max(width) > u32::MAX as usize || channels > 255 {
        return Err(Error::Unsupported(format!(
            "TIFF cannot hold the shape {:?}; write .npy",
            layout.shape()
        )));
    }
    let map_bytes = colour_map(&layout, &image.geometry).map_or(0, |own| 2 * own.len() as u64);
    let written = if layout.raw_bytes() + (TAG_BYTES + map_bytes) * (frames * depth) as u64
        > u32::MAX.into()
    {
        write_pages::<TiffKindBig>(&layout, image, out, samples)
    } else {
        write_pages::<TiffKindStandard>(&layout, image, out, samples)
    };
    written.map_err(|error| match error {
        TiffError::IoError(error) => error.downcast().unwrap_or_else(Error::Io),
        other => Error::Unsupported(format!("TIFF: {other}")),
    })
}

/// Appends the bytes that it is given to the file, ahead of a directory.
struct Strips<'a, 'file, W: Write + Seek, K: TiffKind>(&'a mut DirectoryEncoder<'file, W, K>);

impl<W: Write + Seek, K: TiffKind> Write for Strips<'_, '_, W, K> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_data(bytes).map(|_| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_pages<K: TiffKind>(
    layout: &Layout,
    image: &Image,
    out: &mut dyn Destination,
    samples: Samples<'_>,
) -> TiffResult<()> {
    let ([frames, depth, height, width, channels], sample_type) =
        (layout.extent(), layout.sample_type());
    let (geometry, colour_map) = (&image.geometry, colour_map(layout, &image.geometry));
    let (photometric, colours) = match geometry.meaning {
        // ITK reads only the first channel of a grey page. The description says what they are.
        _ if channels >= 3 => (RGB, 3),
        _ if colour_map.is_some() => (PALETTE, 1),
        Meaning::Inverted => (WHITE_IS_ZERO, 1),
        _ => (BLACK_IS_ZERO, 1),
    };
    let format = if sample_type.is_float() { 3 } else { 1 + u16::from(sample_type.is_signed()) };
    let mut encoder = TiffEncoder::<_, K>::new_generic(out)?;
    let (page_bytes, mut start) = (layout.raw_bytes() / (frames * depth) as u64, 0);
    for number in 0..(frames * depth) as u64 {
        let mut directory = encoder.image_directory()?;
        if number == 0 {
            // ImageJ and tifffile take the pages to follow the first without a gap.
            start = directory.write_data(&[0u8; 0][..])?;
            samples(&mut Strips(&mut directory)).map_err(io::Error::other)?;
            directory.write_tag(Tag::ImageDescription, &*description(layout, image))?;
        }
        if !geometry.steps.is_empty() {
            directory.write_tag(Tag::XResolution, resolution(geometry.step(0)))?;
            directory.write_tag(Tag::YResolution, resolution(geometry.step(1)))?;
            directory.write_tag(Tag::ResolutionUnit, NO_UNIT)?;
        }
        directory.write_tag(Tag::ImageWidth, width as u32)?;
        directory.write_tag(Tag::ImageLength, height as u32)?;
        directory.write_tag(Tag::BitsPerSample, &*vec![8 * sample_type.size() as u16; channels])?;
        directory.write_tag(Tag::SampleFormat, &*vec![format; channels])?;
        directory.write_tag(Tag::Compression, 1u16)?;
        directory.write_tag(Tag::PhotometricInterpretation, photometric)?;
        directory.write_tag(Tag::SamplesPerPixel, channels as u16)?;
        if channels > colours {
            const UNASSOCIATED_ALPHA: u16 = 2;
            let kind = if image.has_colours() { UNASSOCIATED_ALPHA } else { 0 };
            directory.write_tag(Tag::ExtraSamples, &*vec![kind; channels - colours])?;
        }
        if let Some(entries) = &colour_map {
            directory.write_tag(Tag::ColorMap, &**entries)?;
        }
        directory.write_tag(Tag::RowsPerStrip, height as u32)?;
        directory.write_tag(Tag::StripOffsets, K::convert_offset(start + number * page_bytes)?)?;
        directory.write_tag(Tag::StripByteCounts, K::convert_offset(page_bytes)?)?;
        directory.finish()?;
    }
    Ok(())
}

/// Samples per unit, with as many digits as fit.
fn resolution(step: f64) -> Rational {
    let most = f64::from(u32::MAX);
    Rational { n: (most / step.max(1.0)).round() as u32, d: (most * step.min(1.0)).round() as u32 }
}

/// The reds, greens and blues of all the values that a sample can have.
fn colour_map(layout: &Layout, geometry: &Geometry) -> Option<Vec<u16>> {
    let table =
        geometry.lookup.as_ref().filter(|own| own.columns == 3 && layout.extent()[4] == 1)?;
    let highest: u16 = match layout.sample_type() {
        U8 => 255,
        U16 => 65_535,
        _ => return None,
    };
    let factor = if table.is_wide { 1 } else { 257 };
    let colour = |colour: usize| {
        (0..=highest).map(move |index| table.row(index.into())[colour].saturating_mul(factor))
    };
    Some((0..3).flat_map(colour).collect())
}

/// ImageJ's form where there is a spacing or a film and ImageJ opens the samples, and otherwise
/// tifffile's, which holds any shape.
fn description(layout: &Layout, image: &Image) -> String {
    let (geometry, axes) = (&image.geometry, image.axes());
    let known = [
        ("spacing", json!(geometry.steps.get(2))),
        ("unit", json!(geometry.unit())),
        ("finterval", json!(image.seconds_a_frame())),
        ("affine", json!(geometry.affine)),
    ];
    let known = known.into_iter().filter(|(_, value)| !value.is_null());
    let known = known.chain(keys::of(image).into_iter().map(|(key, value)| (key, json!(value))));
    let mut keys: Map<String, Value> = known.map(|(key, value)| (key.into(), value)).collect();
    let ([frames, depth, _, _, channels], lists) = (layout.extent(), &axes[..layout.list_axes()]);
    let has_z = layout.spatial_axes() == 3;
    let suits_imagej = match (layout.sample_type(), channels) {
        (U8 | U16 | I16 | F32, 1) => true,
        (kind, _) => (kind, channels) == (U8, 3) && image.has_colours(),
    } && lists.len() < 2
        && lists.iter().all(|list| list.name == Axis::TIME);
    if !suits_imagej || geometry.steps.is_empty() && (has_z || lists.is_empty()) {
        let usual = Layout::new(layout.shape(), layout.has_channels(), layout.sample_type());
        let usual = usual.map(|own| own.usual_axes()).unwrap_or_default();
        let letter = |(number, axis): (usize, &Axis)| {
            let other = if number < lists.len() { OTHER } else { 'C' };
            NAMES.iter().find(|own| own.1 == axis.name).map_or(other, |own| own.0)
        };
        let seems_colour = channels >= 3 && !image.has_colours();
        if seems_colour || axes.iter().map(Axis::name).ne(usual.iter().map(Axis::name)) {
            keys.insert(
                "axes".into(),
                json!(String::from_iter(axes.iter().enumerate().map(letter))),
            );
        }
        keys.insert("shape".into(), json!(layout.shape()));
        return Value::Object(keys).to_string();
    }
    let mut text = format!(
        "ImageJ=1.11a\nimages={}\nslices={depth}\nframes={frames}\nhyperstack=true\n",
        frames * depth
    );
    for (key, value) in keys {
        text += &format!("{key}={}\n", value.as_str().map_or(value.to_string(), String::from));
    }
    text
}
