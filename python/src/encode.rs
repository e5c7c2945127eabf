//! Compression, into bytes or a file.

use std::io::Write;
use std::path::PathBuf;

use numpy::prelude::*;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use voxwave::io::{Geometry, OutputFile};
use voxwave::{Axis, CancelToken, Encoder, Error, Mode, Result};

use crate::arrays::{self, Array};
use crate::describe::AxisFields;
use crate::device::{Placement, noting_loss};
use crate::error::{exception, file_exception};
use crate::interrupt::{self, BRIEF_JOB_BYTES};

thread_local! {
    /// Its clones share their buffers, which so last from one call to the next.
    static ENCODER: Encoder = Encoder::new();
}

/// The attributes of `voxwave._settings.Settings`.
#[derive(FromPyObject)]
pub struct Settings {
    max_error: Option<f64>,
    max_relative_error: Option<f64>,
    psnr: Option<f64>,
    bits_per_sample: Option<f64>,
    fill_value: Option<f64>,
    coder: Option<String>,
    transform: Option<String>,
    channels: Option<String>,
    effort: Option<i64>,
    code_block: Option<String>,
    frames_together: Option<usize>,
    format_version: Option<u16>,
    channels_last: Option<bool>,
    spacing: Option<Vec<f64>>,
    unit: Option<String>,
    affine: Option<[[f64; 4]; 4]>,
    space: Option<String>,
    axes: Option<Vec<AxisFields>>,
    is_complex: bool,
    marks: Vec<String>,
}

impl Settings {
    fn mode(&self) -> Result<Mode> {
        let modes = [
            self.max_error.map(Mode::MaxError),
            self.max_relative_error.map(Mode::MaxRelativeError),
            self.psnr.map(Mode::Psnr),
            self.bits_per_sample.map(Mode::BitsPerSample),
        ];
        match Vec::from_iter(modes.into_iter().flatten())[..] {
            [] => Ok(Mode::Lossless),
            [mode] => mode.validate(),
            _ => Err(Error::InvalidSetting(
                "give only one of max_error, max_relative_error, psnr and bits_per_sample".into(),
            )),
        }
    }

    fn geometry(&self) -> Result<Geometry> {
        let mut geometry = Geometry::default();
        if self.is_complex {
            geometry = geometry.with_complex_values();
        }
        if let Some(affine) = self.affine {
            geometry = geometry.with_affine(affine)?;
        }
        if let Some(spacing) = &self.spacing {
            geometry = geometry.with_spacing(spacing)?;
        }
        if let Some(space) = &self.space {
            geometry = geometry.with_space(space)?;
        }
        match &self.unit {
            Some(unit) => geometry.with_unit(unit),
            None => Ok(geometry),
        }
    }

    pub fn encoder(&self) -> Result<Encoder> {
        let encoder = ENCODER.with(Encoder::clone).mode(self.mode()?);
        let encoder = self.format_version.into_iter().fold(encoder, Encoder::format_version);
        let mut encoder = self.geometry()?.configure(encoder);
        if let Some(coder) = &self.coder {
            encoder = encoder.coder(coder.parse()?);
        }
        if let Some(transform) = &self.transform {
            encoder = encoder.transform(transform.parse()?);
        }
        if let Some(channels) = &self.channels {
            encoder = encoder.channel_transform(channels.parse()?);
        }
        if let Some(effort) = self.effort {
            encoder = encoder.effort(effort.to_string().parse()?);
        }
        if let Some(code_block) = &self.code_block {
            encoder = encoder.code_block(code_block.parse()?);
        }
        if let Some(count) = self.frames_together {
            encoder = encoder.frames_together(count);
        }
        if let Some(value) = self.fill_value {
            encoder = encoder.fill_value(value);
        }
        if let Some(channels_last) = self.channels_last {
            encoder = encoder.channels_last(channels_last);
        }
        if let Some(axes) = &self.axes {
            encoder = encoder.axes(axes.iter().map(axis).collect::<Result<Vec<_>>>()?);
        }
        Ok(self.marks.iter().fold(encoder, |encoder, mark| encoder.attach(mark, [])))
    }
}

pub fn axis(
    AxisFields { name, unit, step, start, values, directions }: &AxisFields,
) -> Result<Axis> {
    let axis =
        Axis::new(name)?.with_start(*start)?.with_values(values)?.with_directions(directions)?;
    let axis = step.iter().try_fold(axis, |axis, &step| axis.with_step(step))?;
    unit.iter().try_fold(axis, |axis, unit| axis.with_unit(unit))
}

/// The outer error is Python's own, such as `KeyboardInterrupt`.
fn encode(
    array: &Array<'_>,
    settings: &Settings,
    placement: &Placement,
    out: &mut (dyn Write + Send),
) -> PyResult<Result<u64>> {
    let (sample_type, cancel) = (arrays::sample_type(array)?, CancelToken::new());
    let encoder = settings.encoder().map_err(exception)?;
    let encoder = encoder.threads(placement.threads).cancel_token(cancel.clone());
    let bytes = array.len() as u64 * sample_type.size() as u64;
    with_type!(sample_type, T => {
        let samples = arrays::view::<T>(array)?;
        interrupt::joined(array.py(), &cancel, bytes < BRIEF_JOB_BYTES, || {
            noting_loss(encoder.device(placement.device(bytes)?).compress_to(samples, out))
        })
    })
}

#[pyfunction]
pub fn compress<'py>(
    array: &Array<'py>,
    settings: Settings,
    placement: Placement,
) -> PyResult<Bound<'py, PyBytes>> {
    let mut bytes = Vec::new();
    encode(array, &settings, &placement, &mut bytes)?.map_err(exception)?;
    Ok(PyBytes::new(array.py(), &bytes))
}

#[pyfunction]
pub fn save(
    path: PathBuf,
    overwrite: bool,
    array: &Array<'_>,
    settings: Settings,
    placement: Placement,
) -> PyResult<()> {
    let failure = |error| file_exception(error, &path);
    let mut file = OutputFile::create(&path, overwrite).map_err(failure)?;
    encode(array, &settings, &placement, &mut file)?.map_err(failure)?;
    array.py().detach(|| file.commit()).map_err(failure)
}

/// Refuses settings that no array could be compressed with.
#[pyfunction]
pub fn check(settings: Settings) -> PyResult<()> {
    settings.encoder().map(drop).map_err(exception)
}
