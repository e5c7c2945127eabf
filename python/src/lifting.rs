//! A wavelet alone, for the tests and the benchmark beside PyWavelets.

use numpy::{IntoPyArray, PyArray3, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::error::exception;

#[pyfunction]
pub fn lift<'py>(
    words: PyReadonlyArray3<'py, i32>,
    wavelet: &str,
    levels: u8,
    z_levels: u8,
) -> PyResult<Bound<'py, PyArray3<i32>>> {
    let bands = wavelet
        .parse()
        .and_then(|own| voxwave::bindings::lift(words.as_array(), own, [levels, z_levels]));
    Ok(bands.map_err(exception)?.into_pyarray(words.py()))
}
