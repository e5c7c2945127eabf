//! The process's limits on what files may claim.

use pyo3::prelude::*;
use voxwave::Limit;

use crate::error::exception;

/// Returns the limit called `name`, and then changes it for this process if `value` is given.
///
/// The names are "side", "decoded_bytes", "metadata_bytes" and "index_bytes". A file or an array
/// beyond a limit raises `ValueError`.
#[pyfunction]
#[pyo3(signature = (name, value = None))]
pub fn limit(name: &str, value: Option<u64>) -> PyResult<u64> {
    let limit: Limit = name.parse().map_err(exception)?;
    let earlier = limit.get();
    value.into_iter().for_each(|value| limit.set(value));
    Ok(earlier)
}
