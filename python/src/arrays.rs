//! NumPy arrays as ndarray views.
//!
//! rust-numpy's borrow flags are not used: they refuse threads that decode into neighbouring
//! tiles of one array, and cannot see Python code in any case.

#![allow(unsafe_code)]

use numpy::prelude::*;
use numpy::{Element, PyArrayDyn, PyUntypedArray};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use voxwave::SampleType;
use voxwave::ndarray::{ArrayViewD, ArrayViewMutD};

pub type Array<'py> = Bound<'py, PyUntypedArray>;

/// Evaluates `$body` with `$T` naming the Rust type of a sample type.
macro_rules! with_type {
    ($kind:expr, $T:ident => $body:expr) => {
        with_type!($kind, $T => $body; U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32, U64 u64, I64 i64, F32 f32, F64 f64, F16 voxwave::half::f16)
    };
    ($kind:expr, $T:ident => $body:expr; $($variant:ident $type:ty),*) => {
        match $kind {
            $(voxwave::SampleType::$variant => {
                type $T = $type;
                $body
            })*
            other => Err(pyo3::exceptions::PyTypeError::new_err(format!("{other} has no dtype"))),
        }
    };
}

pub fn sample_type(array: &Array<'_>) -> PyResult<SampleType> {
    let dtype = array.dtype();
    let name = format!("{}{}", char::from(dtype.kind()), 8 * dtype.itemsize());
    name.parse().map_err(|_| PyTypeError::new_err(format!("cannot compress samples of {dtype}")))
}

fn typed<'a, 'py, T: Element>(array: &'a Array<'py>) -> PyResult<&'a Bound<'py, PyArrayDyn<T>>> {
    let typed = array.cast::<PyArrayDyn<T>>()?;
    let mut axes = array.shape().iter().zip(array.strides());
    let has_whole_steps =
        axes.all(|(&length, step)| length < 2 || step % size_of::<T>() as isize == 0);
    if !typed.data().is_aligned() || !has_whole_steps {
        return Err(PyValueError::new_err("the array is not aligned"));
    }
    Ok(typed)
}

pub fn view<'a, T: Element>(array: &'a Array<'_>) -> PyResult<ArrayViewD<'a, T>> {
    let typed = typed(array)?;
    // SAFETY: the array is aligned and outlives the view. As with NumPy's own functions that
    // release the GIL, the caller is told not to write to it meanwhile.
    Ok(unsafe { typed.as_array() })
}

pub fn view_mut<'a, T: Element>(array: &'a Array<'_>) -> PyResult<ArrayViewMutD<'a, T>> {
    let typed = typed(array)?;
    // SAFETY: the array is aligned and outlives the view. `voxwave.decompress` passes only writeable
    // arrays that overlap neither themselves nor the stream, and its caller is told to leave the
    // array alone meanwhile.
    Ok(unsafe { typed.as_array_mut() })
}
