//! Features and particle lines of velocity fields.

use numpy::{IntoPyArray, PyArray3, PyArrayDyn};
use pyo3::prelude::*;
use voxwave::flow::{Deriver, Field, Tracer};
use voxwave::{CancelToken, Result};

use crate::arrays::{self, Array};
use crate::device::{Placement, noting_loss};
use crate::error::exception;
use crate::interrupt;
use crate::reader::Reader;

#[derive(FromPyObject)]
pub struct Velocities<'py> {
    /// A reader or an array.
    samples: Bound<'py, PyAny>,
    spacing: Option<[f64; 3]>,
    time_step: Option<f64>,
    memory: Option<u64>,
}

#[derive(FromPyObject)]
pub struct Course {
    step: f64,
    steps: usize,
    interpolation: String,
    tolerance: Option<f64>,
    time: usize,
    path_lines: bool,
}

impl Velocities<'_> {
    fn field(&self) -> PyResult<Field<'_>> {
        let field = match self.samples.cast::<Reader>() {
            Ok(own) => Field::new(&own.get().reader),
            Err(_) => {
                let array: &Array<'_> = self.samples.cast()?;
                with_type!(arrays::sample_type(array)?, T => arrays::view::<T>(array).map(Field::from_array))?
            }
        };
        let field =
            field.and_then(|own| self.spacing.into_iter().try_fold(own, Field::with_spacing));
        field
            .and_then(|own| self.time_step.into_iter().try_fold(own, Field::with_time_step))
            .map_err(exception)
    }
}

#[pyfunction]
pub fn derive<'py>(
    velocities: Velocities<'py>,
    feature: &str,
    placement: Placement,
) -> PyResult<Bound<'py, PyArrayDyn<f32>>> {
    let (py, field, cancel) = (velocities.samples.py(), velocities.field()?, CancelToken::new());
    let deriver = velocities.memory.into_iter().fold(Deriver::new(), Deriver::memory);
    let deriver = deriver.threads(placement.threads).cancel_token(cancel.clone());
    let work = || -> Result<_> {
        deriver.device(placement.device(field.raw_bytes())?).derive(&field, feature.parse()?)
    };
    let is_brief = field.raw_bytes() < interrupt::BRIEF_JOB_BYTES;
    Ok(interrupt::joined(py, &cancel, is_brief, || noting_loss(work()))?
        .map_err(exception)?
        .into_pyarray(py))
}

#[pyfunction]
pub fn trace<'py>(
    velocities: Velocities<'py>,
    seeds: &Array<'py>,
    course: Course,
    placement: Placement,
) -> PyResult<Bound<'py, PyArray3<f32>>> {
    let (py, field, cancel) = (seeds.py(), velocities.field()?, CancelToken::new());
    let (seeds, interpolation) =
        (arrays::view::<f64>(seeds)?, course.interpolation.parse().map_err(exception)?);
    let tracer = Tracer::new(course.step, course.steps)
        .interpolation(interpolation)
        .frame(course.time)
        .path_lines(course.path_lines);
    let tracer = velocities
        .memory
        .into_iter()
        .fold(course.tolerance.into_iter().fold(tracer, Tracer::adaptive), Tracer::memory);
    let tracer = tracer.threads(placement.threads).cancel_token(cancel.clone());
    let work = || -> Result<_> { tracer.device(placement.device(0)?).trace(&field, seeds) };
    Ok(interrupt::joined(py, &cancel, false, || noting_loss(work()))?
        .map_err(exception)?
        .into_pyarray(py))
}
