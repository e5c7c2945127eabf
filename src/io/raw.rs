//! Samples as plain bytes.

use std::io::Write;

use super::{Format, Image};
use crate::volume::{Layout, zeroed};
use crate::{AnyArray, Error, Result, Sample, SampleType};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

pub fn read(bytes: &[u8], shape: &[usize], sample_type: SampleType) -> Result<Image> {
    let needed = Layout::new(shape, false, sample_type)?.raw_bytes();
    if needed != bytes.len() as u64 {
        let found = bytes.len();
        return Err(Error::InvalidShape(format!(
            "{shape:?} of {sample_type} takes {needed} bytes, but the file has {found}"
        )));
    }
    let samples = take(&mut &*bytes, shape, sample_type, ByteOrder::Little)?;
    Ok(Image::from_file(samples, Layout::suggests_channels(shape), Format::Raw))
}

/// Takes an array off the front of `bytes`.
pub fn take(
    bytes: &mut &[u8],
    shape: &[usize],
    sample_type: SampleType,
    order: ByteOrder,
) -> Result<AnyArray> {
    let (needed, found) = (Layout::new(shape, false, sample_type)?.raw_bytes(), bytes.len());
    let own = bytes.split_off(..needed as usize);
    let own = own.ok_or_else(|| {
        Error::Truncated(format!("its samples take {needed} bytes, but only {found} are there"))
    })?;
    with_sample_type!(sample_type, T => {
        let mut array = zeroed::<T>(shape)?;
        let out = bytemuck::cast_slice_mut(array.as_slice_mut().unwrap_or_default());
        out.copy_from_slice(own);
        reorder::<T>(out, order);
        Ok(array.into())
    })
}

/// Writes the samples in raster order.
pub fn write(samples: &AnyArray, order: ByteOrder, out: &mut dyn Write) -> Result<()> {
    with_array!(samples, array => write_slice(array.as_standard_layout().as_slice().unwrap_or_default(), order, out))
}

fn write_slice<T: Sample>(samples: &[T], order: ByteOrder, out: &mut dyn Write) -> Result<()> {
    let bytes: &[u8] = bytemuck::cast_slice(samples);
    if order == ByteOrder::Little {
        return Ok(out.write_all(bytes)?);
    }
    for chunk in bytes.chunks(1 << 16) {
        let mut chunk = chunk.to_vec();
        reorder::<T>(&mut chunk, order);
        out.write_all(&chunk)?;
    }
    Ok(())
}

fn reorder<T>(bytes: &mut [u8], order: ByteOrder) {
    if order == ByteOrder::Big {
        bytes.chunks_exact_mut(size_of::<T>()).for_each(<[u8]>::reverse);
    }
}
