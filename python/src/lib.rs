//! The native half of the Python package. `voxwave/_native.pyi` describes it to Python.

#[macro_use]
mod arrays;

mod chunks;
mod decode;
mod describe;
mod device;
mod editor;
mod encode;
mod error;
mod flow;
mod interrupt;
mod lifting;
mod limits;
mod motion;
mod reader;
mod variables;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = module.py();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("DeviceError", py.get_type::<error::DeviceError>())?;
    module.add("FormatError", py.get_type::<error::FormatError>())?;
    module.add_class::<reader::Reader>()?;
    module.add_class::<editor::Editor>()?;
    module.add_class::<describe::Description>()?;
    module.add_function(wrap_pyfunction!(chunks::compress_chunk, module)?)?;
    module.add_function(wrap_pyfunction!(chunks::decompress_rounded, module)?)?;
    module.add_function(wrap_pyfunction!(chunks::is_rounded, module)?)?;
    module.add_function(wrap_pyfunction!(decode::decompress_into, module)?)?;
    module.add_function(wrap_pyfunction!(decode::unwrap, module)?)?;
    module.add_function(wrap_pyfunction!(describe::describe, module)?)?;
    module.add_function(wrap_pyfunction!(describe::parse_axis, module)?)?;
    module.add_function(wrap_pyfunction!(flow::derive, module)?)?;
    module.add_function(wrap_pyfunction!(flow::trace, module)?)?;
    module.add_function(wrap_pyfunction!(lifting::lift, module)?)?;
    module.add_function(wrap_pyfunction!(limits::limit, module)?)?;
    module.add_function(wrap_pyfunction!(motion::motion, module)?)?;
    module.add_function(wrap_pyfunction!(encode::check, module)?)?;
    module.add_function(wrap_pyfunction!(encode::compress, module)?)?;
    module.add_function(wrap_pyfunction!(encode::save, module)?)
}
