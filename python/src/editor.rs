//! A file that is open for writing.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use voxwave::{CancelToken, Device, io};

use crate::arrays::{self, Array};
use crate::device::{Placement, noting_loss};
use crate::error::{exception, file_exception};
use crate::interrupt;

#[pyclass(module = "voxwave._native")]
pub struct Editor {
    editor: Option<io::Editor>,
    path: PathBuf,
}

#[pymethods]
impl Editor {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, discards_source: bool) -> PyResult<Self> {
        let opened = py.detach(|| {
            if discards_source {
                io::Editor::open_discarding_source(&path)
            } else {
                io::Editor::open(&path)
            }
        });
        let editor = opened.map_err(|error| match error {
            voxwave::Error::InvalidSetting(why) => PyValueError::new_err(format!(
                "{}: {why}; discard_source=True does",
                path.display()
            )),
            other => file_exception(other, &path),
        })?;
        Ok(Self { editor: Some(editor), path })
    }

    /// `patches` gives positions and arrays, which take effect together.
    fn write(
        &mut self,
        patches: &Bound<'_, PyAny>,
        is_lossless: bool,
        placement: Placement,
    ) -> PyResult<()> {
        let (py, cancel, path) = (patches.py(), CancelToken::new(), self.path.clone());
        let checked = |error| file_exception(error, &path);
        let mut edit = self.placed(py, &placement, &cancel)?.edit().lossless(is_lossless);
        for patch in patches.try_iter()? {
            let (at, array): (Vec<usize>, Array<'_>) = patch?.extract()?;
            edit = with_type!(arrays::sample_type(&array)?, T => {
                let samples = arrays::view::<T>(&array)?;
                interrupt::joined(py, &cancel, false, || noting_loss(edit.write(&at, samples)))
            })?
            .map_err(checked)?;
        }
        interrupt::joined(py, &cancel, false, || noting_loss(edit.commit()))?.map_err(checked)
    }

    fn compact(&mut self, py: Python<'_>, placement: Placement) -> PyResult<()> {
        let cancel = CancelToken::new();
        let editor = self.placed(py, &placement, &cancel)?;
        interrupt::joined(py, &cancel, false, || noting_loss(editor.compact()))?
            .map_err(|error| file_exception(error, &self.path))
    }

    fn close(&mut self) {
        self.editor = None;
    }
}

impl Editor {
    fn placed(
        &mut self,
        py: Python<'_>,
        placement: &Placement,
        cancel: &CancelToken,
    ) -> PyResult<&mut io::Editor> {
        let device: Device = py.detach(|| placement.device(0)).map_err(exception)?;
        let editor =
            self.editor.take().ok_or_else(|| PyValueError::new_err("the file has been closed"))?;
        Ok(self
            .editor
            .insert(editor.device(device).threads(placement.threads).cancel_token(cancel.clone())))
    }
}
