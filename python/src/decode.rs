//! Decompression of whole streams.

use numpy::PyReadonlyArray1;
use numpy::prelude::*;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use voxwave::io::Verbatim;
use voxwave::{CancelToken, Decoder};

use crate::arrays::{self, Array};
use crate::device::{Placement, noting_loss};
use crate::error::exception;
use crate::interrupt::{self, BRIEF_JOB_BYTES};

thread_local! {
    /// Its clones share their buffers, which so last from one call to the next.
    static DECODER: Decoder = Decoder::new();
}

pub fn decoder(placement: &Placement, cancel: &CancelToken) -> Decoder {
    DECODER.with(Decoder::clone).threads(placement.threads).cancel_token(cancel.clone())
}

#[pyfunction]
pub fn decompress_into(
    data: PyReadonlyArray1<'_, u8>,
    out: &Array<'_>,
    placement: Placement,
) -> PyResult<()> {
    let (stream, sample_type) = (data.as_slice()?, arrays::sample_type(out)?);
    let (bytes, cancel) = (out.len() as u64 * sample_type.size() as u64, CancelToken::new());
    let decoder = decoder(&placement, &cancel);
    with_type!(sample_type, T => {
        let samples = arrays::view_mut::<T>(out)?;
        interrupt::joined(out.py(), &cancel, bytes < BRIEF_JOB_BYTES, || {
            noting_loss(decoder.device(placement.device(bytes)?).decompress_into(stream, samples))
        })
    })?
    .map_err(exception)
}

/// An ordinary stream in place of `data`, if that holds its source files verbatim.
#[pyfunction]
pub fn unwrap<'py>(data: PyReadonlyArray1<'py, u8>) -> PyResult<Option<Bound<'py, PyBytes>>> {
    let copy = data.as_slice()?.to_vec();
    let stream =
        data.py().detach(|| Verbatim::open(&copy)?.map(|files| files.to_stream()).transpose());
    Ok(stream.map_err(exception)?.map(|stream| PyBytes::new(data.py(), &stream)))
}
