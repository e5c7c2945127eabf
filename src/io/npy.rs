//! NumPy's .npy files.

use std::io::Write;

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::raw::{self, ByteOrder};
use super::{Format, Image};
use crate::volume::Layout;
use crate::{Error, Result, SampleType};

pub fn read(mut bytes: &[u8]) -> Result<Image> {
    let header = NpyHeader::from_reader(&mut bytes)
        .map_err(|error| Error::damaged(format!(".npy header: {error}")))?;
    let unsupported = || Error::Unsupported(format!("NumPy data type {}", header.dtype().descr()));
    let DType::Plain(kind) = header.dtype() else { return Err(unsupported()) };
    let matches = |known: &&SampleType| {
        let letter = if known.is_signed() { TypeChar::Int } else { TypeChar::Uint };
        kind.type_char() == letter && kind.size_field() == known.size() as u64
    };
    let sample_type = *SampleType::ALL.iter().find(matches).ok_or_else(unsupported)?;
    let order =
        if kind.endianness() == Endianness::Big { ByteOrder::Big } else { ByteOrder::Little };
    let mut shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).collect();
    let has_channels = Layout::suggests_channels(&shape);
    let is_fortran = header.order() == Order::Fortran;
    if is_fortran {
        shape.reverse();
    }
    let mut samples = raw::take(&mut bytes, &shape, sample_type, order)?;
    if !bytes.is_empty() {
        return Err(Error::Unsupported(format!("{} more bytes after the array", bytes.len())));
    }
    if is_fortran {
        samples = with_array!(samples, array => array.reversed_axes().into());
    }
    Ok(Image::from_file(samples, has_channels, Format::Npy))
}

pub fn write(image: &Image, out: &mut dyn Write) -> Result<()> {
    const PREFIX: &[u8] = b"\x93NUMPY\x01\x00";
    let (samples, sample_type) = (image.samples(), image.samples().sample_type());
    let order = if sample_type.size() == 1 { '|' } else { '<' };
    let descr = format!("{order}{}{}", &sample_type.name()[..1], sample_type.size());
    let shape: String = samples.shape().iter().map(|side| format!("{side}, ")).collect();
    let text = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape}), }}");
    // The samples start on a multiple of 64 bytes, after a line end.
    let length = (PREFIX.len() + 2 + text.len() + 1).next_multiple_of(64) - PREFIX.len() - 2;
    out.write_all(&[PREFIX, &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{text:<0$}", length - 1)?;
    raw::write(samples, ByteOrder::Little, out)
}
