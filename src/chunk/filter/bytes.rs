//! From a chunk to the bytes that HDF5 had handed over.

use super::edges::copy_box;
use super::form::Form;
use crate::{Decoder, Error, Result};

/// Has `allocate` give zeros to hold the bytes that were coded.
pub fn decode<'a>(
    coded: &[u8],
    numbers: &[u32],
    decoder: &Decoder,
    allocate: impl FnOnce(usize) -> Result<&'a mut [u8]>,
) -> Result<()> {
    let mut samples = crate::chunk::decode::decode(coded, decoder)?;
    let (shape, sample_type) = (samples.shape().to_vec(), samples.sample_type());
    let own = samples.bytes_mut();
    let Some(form) = Form::parse(numbers)? else {
        return allocate(own.len()).map(|out| out.copy_from_slice(own));
    };
    let fits = shape.len() == form.shape.len()
        && shape.iter().zip(&form.shape).all(|(own, most)| own <= most);
    let size = form.size().filter(|_| fits && sample_type == form.sample_type);
    let size = size.ok_or_else(|| {
        Error::Damaged("a chunk does not have the type and shape of its dataset's".into())
    })?;
    swap(own, &form);
    let (out, padding) = (allocate(size)?, form.padding());
    if size > own.len() && padding.iter().any(|&byte| byte != 0) {
        out.chunks_exact_mut(padding.len()).for_each(|sample| sample.copy_from_slice(&padding));
    }
    copy_box((own, &shape), (out, &form.shape));
    if form.is_shuffled {
        let plain = out.to_vec();
        transpose(&plain, size / sample_type.size(), out);
    }
    Ok(())
}

pub fn swap(bytes: &mut [u8], form: &Form) {
    if form.is_big_endian {
        bytes.chunks_exact_mut(form.sample_type.size()).for_each(<[u8]>::reverse);
    }
}

/// Shuffles bytes, or undoes that.
pub fn transpose(bytes: &[u8], rows: usize, out: &mut [u8]) {
    for (index, row) in bytes.chunks_exact(bytes.len() / rows).enumerate() {
        out[index..].iter_mut().step_by(rows).zip(row).for_each(|(own, byte)| *own = *byte);
    }
}
