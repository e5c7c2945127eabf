//! Motion between the frames of a series.

use numpy::{IntoPyArray, PyArray5};
use pyo3::prelude::*;
use voxwave::motion::Estimator;
use voxwave::{CancelToken, Result};

use crate::arrays::{self, Array};
use crate::describe::AxisFields;
use crate::device::{Placement, noting_loss};
use crate::encode::axis;
use crate::error::exception;
use crate::interrupt;

fn estimator(
    method: &str,
    [block, range]: [Option<usize>; 2],
    axes: Option<Vec<AxisFields>>,
) -> Result<Estimator> {
    let estimator =
        block.into_iter().fold(Estimator::new().method(method.parse()?), Estimator::block);
    let axes = axes.map(|own| own.iter().map(axis).collect::<Result<Vec<_>>>()).transpose()?;
    Ok(axes.into_iter().fold(range.into_iter().fold(estimator, Estimator::range), Estimator::axes))
}

#[pyfunction]
pub fn motion<'py>(
    array: &Array<'py>,
    method: &str,
    block_and_range: [Option<usize>; 2],
    axes: Option<Vec<AxisFields>>,
    placement: Placement,
) -> PyResult<Bound<'py, PyArray5<f32>>> {
    let cancel = CancelToken::new();
    let estimator = estimator(method, block_and_range, axes).map_err(exception)?;
    let estimator = estimator.threads(placement.threads).cancel_token(cancel.clone());
    let field = with_type!(arrays::sample_type(array)?, T => {
        let samples = arrays::view::<T>(array)?;
        interrupt::joined(array.py(), &cancel, false, || noting_loss(estimator.device(placement.device(0)?).estimate(samples)))
    });
    Ok(field?.map_err(exception)?.into_pyarray(array.py()))
}
