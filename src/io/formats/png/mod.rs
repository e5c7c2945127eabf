//! PNG images. Palettes and transparent colours are expanded, and fewer than 8 bits scaled to 8.

use std::io::{Cursor, Write};

use png::{BitDepth, ColorType, DecodingError, EncodingError};

use super::description::{Description, Evidence, Feature, Holds, Reading, Writing};
use super::keys;
use crate::base::Limits;
use crate::base::memory::zeros;
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::archive::source::SourceFile;
use crate::io::image::{Image, picture_axes};
use crate::volume::Layout;
use crate::{Error, Result, SampleType};

pub const PNG: Description = Description {
    reading: Some(Reading::new(
        |bytes| bytes.starts_with(b"\x89PNG").then_some(Evidence::Signature),
        read,
    )),
    features: &[Feature::Loss],
    remarks: |image| {
        let has_opacity = image.channels_last() && matches!(image.shape(), [.., 2 | 4]);
        let remark = "PNG shows the last channel as transparency, which it is not";
        Vec::from_iter((has_opacity && !image.has_colours()).then_some(remark))
    },
    ..Description::new("PNG", &["png"], Writing::Whole { write, stream: None }, Holds::Picture)
};

fn read(
    SourceFile { path, bytes, size_on_disk, .. }: SourceFile,
    limits: &Limits,
) -> Result<Image> {
    let invalid = |error| match error {
        DecodingError::IoError(_) => Error::Truncated("the PNG ends early".into()),
        other => Error::damaged(format!("PNG: {other}")),
    };
    let mut decoder =
        png::Decoder::new_with_limits(Cursor::new(&bytes), png::Limits { bytes: usize::MAX });
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(invalid)?;
    if reader.info().is_animated() {
        return Err(Error::Unsupported("animated PNG files".into()));
    }
    let size = reader.output_buffer_size().ok_or(Error::OutOfMemory { bytes: u64::MAX })?;
    limits.check_expansion(size as u64, bytes.len())?;
    let mut pixels = zeros(size)?;
    let frame = reader.next_frame(&mut pixels).map_err(invalid)?;
    let channels = frame.color_type.samples();
    let mut shape = vec![frame.height as usize, frame.width as usize];
    shape.extend((channels > 1).then_some(channels));
    let sample_type =
        if frame.bit_depth == BitDepth::Sixteen { SampleType::U16 } else { SampleType::U8 };
    let layout = Layout::new(&shape, channels > 1, sample_type)?;
    layout.check(limits)?;
    let samples = plain::parse(&pixels, &layout, ByteOrder::Big)?;
    let mut image = Image::from_file(samples, channels > 1, PNG.extensions[0]);
    image.set_axes(picture_axes(channels, true));
    let texts = &reader.info().uncompressed_latin1_text;
    keys::read(&mut image.geometry, &|key| {
        Some(texts.iter().find(|own| own.keyword == key)?.text.clone())
    });
    image.notes.differences.insert(
        "a PNG comes back with the same pixels, but without its other chunks, not byte for byte"
            .into(),
    );
    Ok(image.read_from(&path, size_on_disk))
}

fn write(image: &Image, out: &mut dyn Write) -> Result<()> {
    let layout = image.layout()?;
    let unsupported =
        |what: String| Error::Unsupported(format!("PNG cannot hold {what}; write .tif or .npy"));
    let [frames, depth, height, width, channels] = layout.extent();
    if frames * depth > 1 {
        return Err(unsupported(format!("{} slices", frames * depth)));
    }
    let side = |length: usize| {
        u32::try_from(length).map_err(|_| unsupported(format!("a side of {length}")))
    };
    let mut encoder = png::Encoder::new(out, side(width)?, side(height)?);
    encoder.set_depth(match layout.sample_type() {
        SampleType::U8 => BitDepth::Eight,
        SampleType::U16 => BitDepth::Sixteen,
        other => return Err(unsupported(format!("{other} samples"))),
    });
    let colours =
        [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba];
    encoder.set_color(
        *colours.get(channels - 1).ok_or_else(|| unsupported(format!("{channels} channels")))?,
    );
    let mut pixels = Vec::new();
    plain::whole_run(&layout, ByteOrder::Big).render(
        plain::bytes(image.samples()),
        layout.sample_type(),
        |row| Ok(pixels.write_all(row)?),
    )?;
    let mut marks = keys::of(image).into_iter().filter(|key| key.0 == keys::LOSSY);
    let marked = marks.try_for_each(|(key, text)| encoder.add_text_chunk(key.into(), text));
    let written = marked.and_then(|()| encoder.write_header()).and_then(|mut writer| {
        writer.write_image_data(&pixels)?;
        writer.finish()
    });
    written.map_err(|error| match error {
        EncodingError::IoError(error) => Error::Io(error),
        other => Error::Unsupported(format!("PNG: {other}")),
    })
}
