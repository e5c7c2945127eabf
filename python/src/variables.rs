//! A stream as netCDF and xarray have it.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use voxwave::bindings::{Attributes, Flattened, Kind, Value, Values, Variable};

use crate::describe::numpy_name;

/// The name, the dimensions with their lengths, NumPy's name of the type, the attributes and the values.
type Fields<'py> =
    (String, Vec<(String, usize)>, String, Bound<'py, PyDict>, Option<Bound<'py, PyAny>>);

/// The variables, of which the stream's own comes first and has no values, and the file's attributes.
pub type Variables<'py> = (Vec<Fields<'py>>, Bound<'py, PyDict>);

pub fn of(py: Python<'_>, flattened: Flattened) -> PyResult<Variables<'_>> {
    let companions = flattened.companions.iter().map(|own| (&own.variable, Some(&own.values)));
    let all = [(&flattened.variable, None)].into_iter().chain(companions);
    let variables =
        all.map(|(variable, values)| fields(py, variable, values)).collect::<PyResult<_>>()?;
    Ok((variables, attributes(py, &flattened.attributes)?))
}

fn fields<'py>(
    py: Python<'py>,
    variable: &Variable,
    values: Option<&Values>,
) -> PyResult<Fields<'py>> {
    let dtype = match variable.kind {
        Kind::Numbers(kind) => numpy_name(kind),
        Kind::Complex(kind) => format!("c{}", 2 * kind.size()),
        Kind::Booleans => "?".into(),
        Kind::Characters => "S1".into(),
        _ => "O".into(),
    };
    let values = values.map(|values| match values {
        Values::Bytes(bytes) => Ok(PyBytes::new(py, bytes).into_any()),
        Values::Strings(strings) => strings.into_pyobject(py),
    });
    let dimensions = variable.own_dimensions().iter().map(|own| (own.name.clone(), own.length));
    Ok((
        variable.name.clone(),
        dimensions.collect(),
        dtype,
        attributes(py, &variable.attributes)?,
        values.transpose()?,
    ))
}

/// Numbers are a tuple of their type and their bytes.
fn attributes<'py>(py: Python<'py>, attributes: &Attributes) -> PyResult<Bound<'py, PyDict>> {
    let all = PyDict::new(py);
    for (name, value) in &attributes.0 {
        match value {
            Value::Numbers(kind, bytes) => {
                all.set_item(name, (numpy_name(*kind), PyBytes::new(py, bytes)))
            }
            Value::Text(text) | Value::Json(text) => all.set_item(name, text),
            Value::Texts(texts) => all.set_item(name, texts),
        }?;
    }
    Ok(all)
}
