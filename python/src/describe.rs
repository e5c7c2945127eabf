//! What a stream holds.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use voxwave::io::Geometry;
use voxwave::{Axis, Info, Result, SampleType};

use crate::error::exception;

/// The fields of `voxwave.Axis`.
#[derive(Clone, FromPyObject, IntoPyObject)]
pub struct AxisFields {
    pub name: String,
    pub unit: Option<String>,
    pub step: Option<f64>,
    pub start: f64,
    pub values: Vec<f64>,
    pub directions: Vec<[f64; 3]>,
}

pub fn numpy_name(kind: SampleType) -> String {
    format!("{}{}", &kind.name()[..1], kind.size())
}

fn fields(axis: &Axis) -> AxisFields {
    AxisFields {
        name: axis.name().into(),
        unit: axis.unit().map(String::from),
        step: axis.step(),
        start: axis.start(),
        values: axis.values().into(),
        directions: axis.directions().into(),
    }
}

/// Reads a name with a step and its unit, as the command does.
#[pyfunction]
pub fn parse_axis(text: &str) -> PyResult<AxisFields> {
    text.parse().map(|axis| fields(&axis)).map_err(exception)
}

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
    reached_psnr: Option<f64>,
    reached_max_error: Option<f64>,
    spacing: Vec<f64>,
    unit: Option<&'static str>,
    affine: Option<[[f64; 4]; 4]>,
    scaling: Vec<[f64; 2]>,
    is_complex: bool,
    axes: Vec<AxisFields>,
    space: Option<&'static str>,
    lookup_table: Option<(i32, Vec<Vec<u16>>)>,
    padding: Option<f64>,
    photometric: &'static str,
    ever_lossy: bool,
    marks: Vec<String>,
}

impl Description {
    pub fn of(info: &Info) -> Result<Self> {
        let (geometry, sample_type) = (Geometry::from_info(info)?, info.sample_type());
        Ok(Self {
            shape: info.shape().to_vec(),
            dtype: numpy_name(sample_type),
            channels_last: info.channels_last(),
            brick_shape: info.brick_shape(),
            compressed_bytes: info.compressed_bytes(),
            coder: info.coder().name(),
            mode: info.mode().name(),
            max_error: info.max_error(),
            reached_psnr: info.reached_psnr(),
            reached_max_error: info.reached_max_error(),
            spacing: geometry.spacing(),
            unit: geometry.unit(),
            affine: geometry.affine(),
            scaling: geometry.scaling().to_vec(),
            is_complex: geometry.is_complex(),
            axes: geometry.axes(info).iter().map(fields).collect(),
            space: geometry.space(),
            lookup_table: geometry
                .lookup_table()
                .map(|own| (own.first(), own.rows().map(Vec::from).collect())),
            padding: geometry.padding(),
            photometric: geometry.photometric(),
            ever_lossy: geometry.ever_lossy(info),
            marks: info.attachment_names().map(String::from).collect(),
        })
    }
}

#[pyfunction]
pub fn describe(data: PyReadonlyArray1<'_, u8>) -> PyResult<Description> {
    Info::read(data.as_slice()?).and_then(|info| Description::of(&info)).map_err(exception)
}
