//! What a stream holds.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use voxwave::io::Geometry;
use voxwave::{Info, Result};

use crate::error::exception;

#[pyclass(frozen, get_all, module = "voxwave._native")]
pub struct Description {
    shape: Vec<usize>,
    dtype: String,
    channels_last: bool,
    brick_shape: [usize; 5],
    compressed_bytes: u64,
    coder: &'static str,
    mode: &'static str,
    max_error: Option<f64>,
    spacing: Vec<f64>,
    unit: Option<&'static str>,
    affine: Option<[[f64; 4]; 4]>,
    scaling: Vec<[f64; 2]>,
    is_complex: bool,
    marks: Vec<String>,
}

impl Description {
    pub fn of(info: &Info) -> Result<Self> {
        let (geometry, sample_type) = (Geometry::from_info(info)?, info.sample_type());
        Ok(Self {
            shape: info.shape().to_vec(),
            dtype: format!("{}{}", &sample_type.name()[..1], sample_type.size()),
            channels_last: info.channels_last(),
            brick_shape: info.brick_shape(),
            compressed_bytes: info.compressed_bytes(),
            coder: info.coder().name(),
            mode: info.mode().name(),
            max_error: info.max_error(),
            spacing: geometry.spacing(),
            unit: geometry.unit(),
            affine: geometry.affine(),
            scaling: geometry.scaling().to_vec(),
            is_complex: geometry.is_complex(),
            marks: info.attachment_names().map(String::from).collect(),
        })
    }
}

#[pyfunction]
pub fn describe(data: PyReadonlyArray1<'_, u8>) -> PyResult<Description> {
    Info::read(data.as_slice()?).and_then(|info| Description::of(&info)).map_err(exception)
}
