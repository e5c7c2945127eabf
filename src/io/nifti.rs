//! NIfTI-1 files. All but the samples is kept, so that a file comes back byte for byte.

use std::io::Write;

use nifti::{Endianness, NiftiHeader};

use super::image::Envelope;
use super::raw::{self, ByteOrder};
use super::{Format, Image};
use crate::{Error, Result, SampleType};

/// The header, and the four bytes that say whether extensions follow.
const HEADER_BYTES: usize = 352;
const SINGLE_FILE_MAGIC: &[u8; 4] = b"n+1\0";
const MOST_AXES: usize = 7;

/// Each datatype code, with its sample type and channels.
const DATA_TYPES: [(i16, SampleType, usize); 8] = [
    (2, SampleType::U8, 1),
    (4, SampleType::I16, 1),
    (8, SampleType::I32, 1),
    (128, SampleType::U8, 3),
    (256, SampleType::I8, 1),
    (512, SampleType::U16, 1),
    (768, SampleType::U32, 1),
    (2304, SampleType::U8, 4),
];

/// What a header says of the samples.
struct Description {
    shape: Vec<usize>,
    has_channels: bool,
    sample_type: SampleType,
    order: ByteOrder,
    offset: usize,
}

fn describe(bytes: &[u8]) -> Result<Description> {
    if bytes.len() < HEADER_BYTES - 4 {
        return Err(Error::Truncated("its NIfTI header is incomplete".into()));
    }
    if !bytes[344..].starts_with(SINGLE_FILE_MAGIC) {
        return Err(Error::Unsupported(
            "a header whose samples are in a separate .img file".into(),
        ));
    }
    let invalid = |error| Error::damaged(format!("NIfTI header: {error}"));
    let header = NiftiHeader::from_reader(bytes).map_err(invalid)?;
    let &(_, sample_type, channels) =
        DATA_TYPES.iter().find(|entry| entry.0 == header.datatype).ok_or_else(|| {
            let name =
                header.data_type().map_or(header.datatype.to_string(), |name| format!("{name:?}"));
            Error::Unsupported(format!("NIfTI data type {name}"))
        })?;
    let mut shape: Vec<usize> =
        header.dim().map_err(invalid)?.iter().rev().map(|&side| side.into()).collect();
    shape.extend((channels > 1).then_some(channels));
    let order =
        if header.endianness == Endianness::Big { ByteOrder::Big } else { ByteOrder::Little };
    let offset = (header.vox_offset as usize).max(HEADER_BYTES);
    Ok(Description { shape, has_channels: channels > 1, sample_type, order, offset })
}

pub fn read(bytes: &[u8], is_gzipped: bool) -> Result<Image> {
    let described = describe(bytes)?;
    let (before, mut rest) = (bytes.split_at_checked(described.offset))
        .ok_or_else(|| Error::Truncated("it ends before its samples begin".into()))?;
    let samples = raw::take(&mut rest, &described.shape, described.sample_type, described.order)?;
    let format = if is_gzipped { Format::NiftiGz } else { Format::Nifti };
    let mut image = Image::from_file(samples, described.has_channels, format);
    image.envelope = Some(Envelope { before: before.to_vec(), after: rest.to_vec() });
    Ok(image)
}

pub fn write(image: &Image, out: &mut dyn Write) -> Result<()> {
    let is_nifti = matches!(image.format, Some(Format::Nifti | Format::NiftiGz));
    let envelope = match &image.envelope {
        Some(envelope) if is_nifti => envelope,
        _ => &Envelope { before: new_header(image)?, after: Vec::new() },
    };
    let (described, samples) = (describe(&envelope.before)?, image.samples());
    let count =
        |shape: &[usize]| shape.iter().try_fold(1usize, |count, &side| count.checked_mul(side));
    if count(&described.shape) != count(samples.shape())
        || described.sample_type != samples.sample_type()
    {
        return Err(Error::damaged("the kept NIfTI header does not describe the samples"));
    }
    out.write_all(&envelope.before)?;
    raw::write(samples, described.order, out)?;
    Ok(out.write_all(&envelope.after)?)
}

/// A header with unit spacing and no orientation.
fn new_header(image: &Image) -> Result<Vec<u8>> {
    let (layout, unsupported) =
        (image.layout()?, |what: String| Error::Unsupported(format!("NIfTI-1 cannot hold {what}")));
    let (sample_type, channels) = (layout.sample_type(), layout.extent()[4]);
    let &(code, ..) =
        (DATA_TYPES.iter().find(|entry| (entry.1, entry.2) == (sample_type, channels)))
            .ok_or_else(|| {
                unsupported(format!("{channels} channels of {sample_type}; write .npy or .tif"))
            })?;
    let axes = &layout.shape()[..layout.shape().len() - usize::from(layout.has_channels())];
    if axes.len() > MOST_AXES || axes.iter().any(|&side| side > i16::MAX as usize) {
        return Err(unsupported(format!("the shape {axes:?}; write .npy")));
    }
    let mut dim = [1i16; 8];
    dim[0] = axes.len() as i16;
    dim[1..].iter_mut().zip(axes.iter().rev()).for_each(|(slot, &side)| *slot = side as i16);

    let mut header = vec![0; HEADER_BYTES];
    let mut put =
        |offset: usize, bytes: &[u8]| header[offset..][..bytes.len()].copy_from_slice(bytes);
    put(0, &348i32.to_le_bytes());
    put(40, bytemuck::cast_slice(&dim));
    put(70, bytemuck::cast_slice(&[code, (8 * sample_type.size() * channels) as i16]));
    put(76, bytemuck::cast_slice(&[1f32; 8]));
    put(108, bytemuck::cast_slice(&[HEADER_BYTES as f32, 1.0]));
    put(344, SINGLE_FILE_MAGIC);
    Ok(header)
}
