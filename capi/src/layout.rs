//! The caller's arrays and buffers as views and slices.

use std::ffi::c_void;

use codec::SampleType;
use codec::ndarray::{
    ArrayBase, ArrayViewD, ArrayViewMutD, Axis, IxDyn, RawData, ShapeBuilder, StrideShape,
};

use crate::codes;
use crate::status::{Outcome, invalid, required};

pub const MOST_AXES: usize = 8;

/// Evaluates `$body` with `$T` naming the Rust type of a sample type.
macro_rules! with_type {
    ($kind:expr, $T:ident => $body:expr) => {
        with_type!($kind, $T => $body; U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32, U64 u64, I64 i64, F32 f32, F64 f64, F16 codec::half::f16)
    };
    ($kind:expr, $T:ident => $body:expr; $($variant:ident $type:ty),*) => {
        match $kind {
            $(codec::SampleType::$variant => {
                type $T = $type;
                $body
            })*
            other => unreachable!("{other} has no code"),
        }
    };
}

#[repr(C)]
pub struct Layout {
    sample_type: i32,
    axis_count: u32,
    shape: *const usize,
    strides: *const isize,
}

/// A layout whose samples lie within the range of an `isize`.
pub struct Checked {
    pub sample_type: SampleType,
    pub shape: Vec<usize>,
    /// In samples.
    strides: Vec<isize>,
    pub is_packed: bool,
}

impl Checked {
    /// # Safety
    /// Its shape and any strides have a number for each axis.
    pub unsafe fn new(layout: Option<&Layout>) -> Outcome<Self> {
        let layout = required(layout, "layout")?;
        let (sample_type, axes) =
            (codes::sample_type(layout.sample_type)?, layout.axis_count as usize);
        if !(1..=MOST_AXES).contains(&axes) {
            return Err(invalid(format!("an array has 1 to {MOST_AXES} axes, not {axes}")));
        }
        // SAFETY: the caller vouches for both.
        let (shape, given) = unsafe {
            (required(items(layout.shape, axes), "shape")?.to_vec(), items(layout.strides, axes))
        };
        let size = sample_type.size() as isize;
        let bytes =
            shape.iter().try_fold(size, |bytes, &side| bytes.checked_mul(side.try_into().ok()?));
        if bytes.is_none_or(|bytes| bytes == 0) {
            return Err(invalid(format!("the shape {shape:?} is empty or too large")));
        }
        let packed =
            Vec::from_iter((1..=axes).map(|next| shape[next..].iter().product::<usize>() as isize));
        // The stride of an axis of length 1 is never used.
        let stride = |axis: usize| {
            given.filter(|_| shape[axis] > 1).map_or(packed[axis] * size, |own| own[axis])
        };
        let reach = |axis: usize| stride(axis).checked_abs()?.checked_mul(shape[axis] as isize - 1);
        if (0..axes).any(|axis| stride(axis) % size != 0) {
            return Err(invalid(format!(
                "a stride is no multiple of the {size} bytes of a sample"
            )));
        }
        (0..axes)
            .try_fold(size, |sum, axis| sum.checked_add(reach(axis)?))
            .ok_or_else(|| invalid("the strides are too large"))?;
        let strides = Vec::from_iter((0..axes).map(|axis| stride(axis) / size));
        Ok(Self { sample_type, is_packed: strides == packed, shape, strides })
    }

    pub fn raw_bytes(&self) -> usize {
        self.shape.iter().product::<usize>() * self.sample_type.size()
    }

    /// # Safety
    /// `samples` is null or the first of such an array of `T`, which nobody writes meanwhile.
    pub unsafe fn view<'a, T>(&self, samples: *const c_void) -> Outcome<ArrayViewD<'a, T>> {
        let lowest = self.lowest(samples.cast_mut())?;
        // SAFETY: the caller vouches for it.
        Ok(self.turned(unsafe { ArrayViewD::from_shape_ptr(self.forwards(), lowest) }))
    }

    /// # Safety
    /// As for [`view`](Self::view), and nobody reads it meanwhile.
    pub unsafe fn view_mut<'a, T>(&self, samples: *mut c_void) -> Outcome<ArrayViewMutD<'a, T>> {
        let mut axes = Vec::from_iter(
            self.strides
                .iter()
                .map(|own| own.unsigned_abs())
                .zip(&self.shape)
                .filter(|own| *own.1 > 1),
        );
        axes.sort_unstable();
        let beyond = |end: usize, &(stride, side): &(usize, &usize)| {
            (stride >= end).then(|| end + stride * (side - 1))
        };
        axes.iter()
            .try_fold(1, beyond)
            .ok_or_else(|| invalid("the strides let samples overlap or interleave"))?;
        let lowest = self.lowest(samples)?;
        // SAFETY: the caller vouches for it, and no two indices lead to one sample.
        Ok(self.turned(unsafe { ArrayViewMutD::from_shape_ptr(self.forwards(), lowest) }))
    }

    fn lowest<T>(&self, samples: *mut c_void) -> Outcome<*mut T> {
        let first = required(Some(samples.cast::<T>()).filter(|own| !own.is_null()), "samples")?;
        if !first.is_aligned() {
            return Err(invalid(format!("the samples are not aligned for {}", self.sample_type)));
        }
        let reach = |axis: usize| self.strides[axis] * (self.shape[axis] as isize - 1);
        Ok(first.wrapping_offset(self.backwards().map(reach).sum()))
    }

    fn backwards(&self) -> impl Iterator<Item = usize> {
        (0..self.shape.len()).filter(|&axis| self.strides[axis] < 0)
    }

    /// ndarray takes only strides that are not negative, and then turns axes around.
    fn forwards(&self) -> StrideShape<IxDyn> {
        let strides = Vec::from_iter(self.strides.iter().map(|own| own.unsigned_abs()));
        IxDyn(&self.shape).strides(IxDyn(&strides))
    }

    fn turned<S: RawData>(&self, mut view: ArrayBase<S, IxDyn>) -> ArrayBase<S, IxDyn> {
        self.backwards().for_each(|axis| view.invert_axis(Axis(axis)));
        view
    }
}

/// `None` for a null pointer, unless there are no items.
///
/// # Safety
/// Any other pointer is to so many items.
pub unsafe fn items<'a, T>(pointer: *const T, count: usize) -> Option<&'a [T]> {
    let is_possible = !pointer.is_null() && count <= isize::MAX as usize / size_of::<T>();
    if count == 0 {
        return Some(&[]);
    }
    // SAFETY: the caller vouches for it.
    is_possible.then(|| unsafe { std::slice::from_raw_parts(pointer, count) })
}
