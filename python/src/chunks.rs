//! The chunks of Zarr arrays.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use voxwave::bindings::{self, Chunk};
use voxwave::{AnyArray, CancelToken};

use crate::arrays::{self, Array};
use crate::decode::decoder;
use crate::device::Placement;
use crate::encode::Settings;
use crate::error::exception;

#[pyfunction]
pub fn compress_chunk<'py>(
    array: &Array<'py>,
    settings: Settings,
    placement: Placement,
    fills: &[u8],
    is_rewritable: bool,
    type_name: &str,
) -> PyResult<Bound<'py, PyBytes>> {
    let encoder = settings.encoder().map_err(exception)?.threads(placement.threads);
    let samples = &with_type!(arrays::sample_type(array)?, T => {
        Ok(AnyArray::from(arrays::view::<T>(array)?.as_standard_layout().into_owned()))
    })?;
    let bytes =
        array.py().detach(|| Chunk { samples, fills, is_rewritable, type_name }.encode(&encoder));
    Ok(PyBytes::new(array.py(), &bytes.map_err(exception)?))
}

#[pyfunction]
pub fn is_rounded(data: PyReadonlyArray1<'_, u8>) -> PyResult<bool> {
    Ok(bindings::is_rounded(data.as_slice()?))
}

/// NumPy's name of the type, the stored shape, and the bytes of the samples.
#[pyfunction]
pub fn decompress_rounded<'py>(
    data: PyReadonlyArray1<'py, u8>,
    placement: Placement,
) -> PyResult<(String, Vec<usize>, Bound<'py, PyArray1<u8>>)> {
    let (chunk, decoder) = (data.as_slice()?, decoder(&placement, &CancelToken::new()));
    let (mut samples, name) =
        data.py().detach(|| bindings::decode_rounded(chunk, &decoder)).map_err(exception)?;
    let bytes = PyArray1::from_slice(data.py(), bindings::bytes_of(&mut samples));
    Ok((name, samples.shape().to_vec(), bytes))
}
