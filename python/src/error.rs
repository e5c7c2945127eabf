//! The library's errors as Python exceptions.

use std::io::ErrorKind;
use std::path::Path;

use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyTypeError, PyValueError};
use pyo3::{PyErr, create_exception};
use voxwave::Error;

create_exception!(
    voxwave,
    FormatError,
    PyValueError,
    "The data is damaged, truncated, not a voxwave stream, or from a later release."
);
create_exception!(voxwave, DeviceError, PyRuntimeError, "There is no GPU, or it failed.");

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::NotVoxwave | Error::Unsupported(_) | Error::Truncated(_) | Error::Damaged(_) => {
            FormatError::new_err(message)
        }
        Error::NoAdapter(_) | Error::Gpu(_) => DeviceError::new_err(message),
        Error::SampleTypeMismatch { .. } => PyTypeError::new_err(message),
        Error::OutOfMemory { .. } => PyMemoryError::new_err(message),
        Error::Io(error) => error.into(),
        _ => PyValueError::new_err(message),
    }
}

/// Gives an error of the system its `errno` and `filename`, as `open` does.
pub fn file_exception(error: Error, path: &Path) -> PyErr {
    let Error::Io(error) = error else { return exception(error) };
    // For a server's refusals. These two numbers are the same on every system.
    let like_a_file = match error.kind() {
        ErrorKind::NotFound => Some(2),
        ErrorKind::PermissionDenied => Some(13),
        _ => None,
    };
    match error.raw_os_error().filter(|_| cfg!(unix)).or(like_a_file) {
        Some(code) => {
            let message = error.to_string().replace(&format!(" (os error {code})"), "");
            PyOSError::new_err((code, message, path.as_os_str().to_owned()))
        }
        None => std::io::Error::new(error.kind(), format!("{}: {error}", path.display())).into(),
    }
}
