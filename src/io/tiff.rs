//! TIFF stacks: pages of one size and type become the slices of a volume.

use std::io::{Cursor, Seek, Write};

use ndarray::{Axis, IxDyn};
use tiff::decoder::{Decoder, Limits};
use tiff::encoder::{TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

use super::raw::{self, ByteOrder};
use super::{Format, Image};
use crate::volume::{Layout, zeroed};
use crate::{Error, Result, SampleType};

const WHITE_IS_ZERO: u16 = 0;
const BLACK_IS_ZERO: u16 = 1;
const RGB: u16 = 2;

fn convert(error: TiffError) -> Error {
    match error {
        TiffError::IoError(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            Error::Truncated("the TIFF ends early".into())
        }
        TiffError::IoError(error) => Error::Io(error),
        TiffError::UnsupportedError(error) => Error::Unsupported(format!("TIFF: {error}")),
        other => Error::damaged(format!("TIFF: {other}")),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Page {
    height: usize,
    width: usize,
    channels: usize,
    is_planar: bool,
    sample_type: SampleType,
}

fn describe(decoder: &mut Decoder<Cursor<&[u8]>>) -> Result<Page> {
    let (width, height) = decoder.dimensions().map_err(convert)?;
    let mut first = |tag: Tag, default: u16| -> Result<u16> {
        let values = decoder.find_tag_unsigned_vec::<u16>(tag).map_err(convert)?;
        Ok(values.and_then(|values| values.first().copied()).unwrap_or(default))
    };
    let (bits, format) = (first(Tag::BitsPerSample, 1)?, first(Tag::SampleFormat, 1)?);
    let matches = |known: &&SampleType| {
        usize::from(bits) == 8 * known.size() && format == 1 + u16::from(known.is_signed())
    };
    let sample_type = *SampleType::ALL.iter().find(matches).ok_or_else(|| {
        Error::Unsupported(format!(
            "TIFF samples of {bits} bits{}",
            if format == 3 { " in floating point" } else { "" }
        ))
    })?;
    if first(Tag::PhotometricInterpretation, BLACK_IS_ZERO)? == WHITE_IS_ZERO {
        return Err(Error::Unsupported("TIFF files in which zero is white".into()));
    }
    let (channels, is_planar) =
        (first(Tag::SamplesPerPixel, 1)?.into(), first(Tag::PlanarConfiguration, 1)? == 2);
    Ok(Page { height: height as usize, width: width as usize, channels, is_planar, sample_type })
}

pub fn read(bytes: &[u8]) -> Result<Image> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 1 << 32;
    limits.intermediate_buffer_size = bytes.len().max(limits.intermediate_buffer_size);
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(convert)?.with_limits(limits);
    let (page, mut pages) = (describe(&mut decoder)?, 1);
    while decoder.more_images() {
        decoder.next_image().map_err(convert)?;
        pages += 1;
        if describe(&mut decoder)? != page {
            return Err(Error::Unsupported(format!(
                "TIFF page {pages} differs in size or type from the first"
            )));
        }
    }
    let Page { height, width, channels, .. } = page;
    let shape = if page.is_planar {
        [pages, channels, height, width]
    } else {
        [pages, height, width, channels]
    };
    let samples = with_sample_type!(page.sample_type, T => {
        let mut array = zeroed::<T>(&shape)?;
        for (number, mut out) in array.outer_iter_mut().enumerate() {
            let out: &mut [u8] = bytemuck::cast_slice_mut(out.as_slice_mut().unwrap_or_default());
            decoder.seek_to_image(number).map_err(convert)?;
            if decoder.image_buffer_layout().map_err(convert)?.complete_len != out.len() {
                return Err(Error::Unsupported("TIFF files with unspecified extra samples".into()));
            }
            decoder.read_image_bytes(out).map_err(convert)?;
        }
        if page.is_planar {
            array = array.permuted_axes(IxDyn(&[0, 2, 3, 1]));
        }
        for axis in [3, 0] {
            if array.len_of(Axis(axis)) == 1 {
                array = array.remove_axis(Axis(axis));
            }
        }
        array.into()
    });
    Ok(Image::from_file(samples, channels > 1, Format::Tiff))
}

pub fn write(image: &Image, out: &mut (impl Write + Seek)) -> Result<()> {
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
    let mut bytes = Vec::new();
    raw::write(image.samples(), ByteOrder::Little, &mut bytes)?;
    let written = if layout.raw_bytes() + TAG_BYTES * (frames * depth) as u64 > u32::MAX.into() {
        write_pages::<TiffKindBig>(&layout, &bytes, out)
    } else {
        write_pages::<TiffKindStandard>(&layout, &bytes, out)
    };
    written.map_err(convert)
}

fn write_pages<K: TiffKind>(
    layout: &Layout,
    bytes: &[u8],
    out: &mut (impl Write + Seek),
) -> TiffResult<()> {
    let ([frames, depth, height, width, channels], sample_type) =
        (layout.extent(), layout.sample_type());
    let (photometric, colours) = if channels >= 3 { (RGB, 3) } else { (BLACK_IS_ZERO, 1) };
    let mut encoder = TiffEncoder::<_, K>::new_generic(out)?;
    for (number, page) in bytes.chunks(bytes.len() / (frames * depth)).enumerate() {
        let mut directory = encoder.image_directory()?;
        let offset = directory.write_data(page)?;
        if number == 0 {
            // tifffile restores the axes from this.
            directory.write_tag(
                Tag::ImageDescription,
                &*format!("{{\"shape\": {:?}}}", layout.shape()),
            )?;
        }
        directory.write_tag(Tag::ImageWidth, width as u32)?;
        directory.write_tag(Tag::ImageLength, height as u32)?;
        directory.write_tag(Tag::BitsPerSample, &*vec![8 * sample_type.size() as u16; channels])?;
        directory.write_tag(
            Tag::SampleFormat,
            &*vec![1 + u16::from(sample_type.is_signed()); channels],
        )?;
        directory.write_tag(Tag::Compression, 1u16)?;
        directory.write_tag(Tag::PhotometricInterpretation, photometric)?;
        directory.write_tag(Tag::SamplesPerPixel, channels as u16)?;
        if channels > colours {
            const UNASSOCIATED_ALPHA: u16 = 2;
            let kind = if channels == colours + 1 { UNASSOCIATED_ALPHA } else { 0 };
            directory.write_tag(Tag::ExtraSamples, &*vec![kind; channels - colours])?;
        }
        directory.write_tag(Tag::RowsPerStrip, height as u32)?;
        directory.write_tag(Tag::StripOffsets, K::convert_offset(offset)?)?;
        directory.write_tag(Tag::StripByteCounts, K::convert_offset(page.len() as u64)?)?;
        directory.finish()?;
    }
    Ok(())
}
