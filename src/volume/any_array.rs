//! Arrays whose sample type is known only at run time.

use std::borrow::Cow;

use half::f16;
use ndarray::ArrayD;

use super::{AnySlice, AnyView, AnyViewMut, Layout, Number, Sample};
use crate::base::memory;
use crate::{Error, Result, SampleType};

macro_rules! any_array {
    ($($variant:ident $type:ident,)*) => {
        /// An array of any [`SampleType`]. Two are equal if their samples have the same bits.
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub enum AnyArray {
            $(#[doc = concat!("`", stringify!($type), "` samples.")] $variant(ArrayD<$type>),)*
        }

        $(impl From<ArrayD<$type>> for AnyArray {
            fn from(array: ArrayD<$type>) -> Self {
                Self::$variant(array)
            }
        })*
    };
}

any_array! {
    U8 u8,
    I8 i8,
    U16 u16,
    I16 i16,
    U32 u32,
    I32 i32,
    U64 u64,
    I64 i64,
    F32 f32,
    F64 f64,
    F16 f16,
}

impl PartialEq for AnyArray {
    fn eq(&self, other: &Self) -> bool {
        (self.sample_type(), self.shape()) == (other.sample_type(), other.shape())
            && self.in_raster_order().as_slice().bytes()
                == other.in_raster_order().as_slice().bytes()
    }
}

impl AnyArray {
    /// The length of each axis, slowest first.
    pub fn shape(&self) -> &[usize] {
        with_array!(self, array => array.shape())
    }

    /// The type of the samples.
    pub fn sample_type(&self) -> SampleType {
        fn type_of<T: Sample>(_: &ArrayD<T>) -> SampleType {
            T::TYPE
        }
        with_array!(self, array => type_of(array))
    }

    /// The sample at `index` as the nearest `f64`, or `None` outside the array.
    pub fn value(&self, index: &[usize]) -> Option<f64> {
        with_array!(self, array => array.get(index).map(|sample| sample.to_real()))
    }

    /// The size of the samples in bytes.
    pub fn raw_bytes(&self) -> u64 {
        (self.shape().iter().product::<usize>() * self.sample_type().size()) as u64
    }

    pub(crate) fn zeroed(layout: &Layout) -> Result<Self> {
        with_sample_type!(layout.sample_type(), T => zeroed::<T>(layout.shape()).map(Self::from))
    }

    #[cfg(any(feature = "io", feature = "unstable-bindings"))]
    pub(crate) fn zeros(shape: &[usize], sample_type: SampleType) -> Result<Self> {
        Self::zeroed(&Layout::new(shape, false, sample_type)?)
    }

    pub(crate) fn to_overwrite(layout: &Layout) -> Result<Self> {
        with_sample_type!(layout.sample_type(), T => to_overwrite::<T>(layout.shape()).map(Self::from))
    }

    pub(crate) fn view(&self) -> AnyView<'_> {
        with_array!(self, array => array.view().into())
    }

    pub(crate) fn view_mut(&mut self) -> AnyViewMut<'_> {
        with_array!(self, array => array.view_mut().into())
    }

    pub(crate) fn in_raster_order(&self) -> Cow<'_, Self> {
        if with_array!(self, array => array.is_standard_layout()) {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Self::copy_of(&self.view()))
    }

    #[cfg(feature = "io")]
    pub(crate) fn into_raster_order(self) -> Self {
        if let Cow::Owned(copy) = self.in_raster_order() { copy } else { self }
    }

    /// A copy in raster order.
    pub(crate) fn copy_of(view: &AnyView<'_>) -> Self {
        with_array!(AnyView: view, view => {
            let mut samples = Vec::with_capacity(view.len());
            for row in view.rows() {
                samples.extend((0..row.len()).map(|x| row[x]));
            }
            ArrayD::from_shape_vec(view.shape(), samples).expect("they fill the shape").into()
        })
    }

    /// The array must be in raster order, and `out` of its type and shape.
    pub(crate) fn copy_to(&self, out: AnyViewMut<'_>) {
        with_array!(AnyViewMut: out, view => {
            let (mut view, mut samples) = (view, bytemuck::cast_slice(self.as_slice().bytes()).iter());
            for mut row in view.rows_mut() {
                (0..row.len()).zip(&mut samples).for_each(|(x, &sample)| row[x] = sample);
            }
        })
    }

    /// The array must be in raster order.
    pub(crate) fn as_slice(&self) -> AnySlice<'_> {
        with_array!(self, array => AnySlice::new(array.as_slice().unwrap_or_default()))
    }

    /// The array must be in raster order.
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        with_array!(self, array => bytemuck::cast_slice_mut(array.as_slice_mut().unwrap_or_default()))
    }
}

/// A new array, or an error where a plain allocation would abort. The shape must be that of a
/// [`Layout`](super::Layout).
pub fn zeroed<T: Sample>(shape: &[usize]) -> Result<ArrayD<T>> {
    shaped(shape, memory::zeros(super::layout::saturating_product(shape))?)
}

/// With arbitrary samples, for a caller that writes them all or drops it.
pub fn to_overwrite<T: Sample>(shape: &[usize]) -> Result<ArrayD<T>> {
    shaped(shape, memory::to_overwrite(super::layout::saturating_product(shape))?)
}

fn shaped<T>(shape: &[usize], samples: Vec<T>) -> Result<ArrayD<T>> {
    ArrayD::from_shape_vec(shape, samples).map_err(|error| Error::InvalidShape(error.to_string()))
}
