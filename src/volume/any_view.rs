//! Views of any stride whose sample type is known only at run time. Only the loops over samples
//! are compiled for each type; all above them is compiled once, and not again in callers' crates.

use half::f16;
use ndarray::{ArrayBase, ArrayView, ArrayViewMut, Axis, Ix5, IxDyn, RawData};

use super::{Brick, Extent, Layout};
use crate::SampleType;

/// Bricks keep each channel together.
pub const CHANNEL_FIRST: [usize; 5] = [4, 0, 1, 2, 3];

/// On the axes of [`Layout::extent`].
pub type AnyView5<'a> = AnyView<'a, Ix5>;
pub type AnyViewMut5<'a> = AnyViewMut<'a, Ix5>;

macro_rules! any_view {
    ($($variant:ident $type:ident),*) => {
        pub enum AnyView<'a, D = IxDyn> {
            $($variant(ArrayView<'a, $type, D>),)*
        }

        pub enum AnyViewMut<'a, D = IxDyn> {
            $($variant(ArrayViewMut<'a, $type, D>),)*
        }

        $(
            impl<'a, D> From<ArrayView<'a, $type, D>> for AnyView<'a, D> {
                fn from(view: ArrayView<'a, $type, D>) -> Self {
                    Self::$variant(view)
                }
            }

            impl<'a, D> From<ArrayViewMut<'a, $type, D>> for AnyViewMut<'a, D> {
                fn from(view: ArrayViewMut<'a, $type, D>) -> Self {
                    Self::$variant(view)
                }
            }
        )*

        impl<D> AnyViewMut<'_, D> {
            pub fn sample_type(&self) -> SampleType {
                match self { $(Self::$variant(_) => SampleType::$variant,)* }
            }
        }

        impl<D> AnyView<'_, D> {
            pub fn sample_type(&self) -> SampleType {
                match self { $(Self::$variant(_) => SampleType::$variant,)* }
            }
        }
    };
}

any_view!(U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32, U64 u64, I64 i64, F32 f32, F64 f64, F16 f16);

impl<'a> AnyView<'a> {
    pub fn shape(&self) -> &[usize] {
        with_array!(AnyView: self, view => view.shape())
    }

    pub fn len(&self) -> usize {
        self.shape().iter().product()
    }

    /// `None` if it has several time axes whose strides do not merge.
    pub fn fold(&self, layout: &Layout) -> Option<AnyView5<'a>> {
        with_array!(AnyView: self, view => fold(view.clone(), layout).map(AnyView::from))
    }
}

impl AnyViewMut<'_> {
    /// `None` if it has several time axes whose strides do not merge.
    pub fn fold(&mut self, layout: &Layout) -> Option<AnyViewMut5<'_>> {
        with_array!(AnyViewMut: self, view => fold(view.view_mut(), layout).map(AnyViewMut::from))
    }
}

impl<'a> AnyView5<'a> {
    /// `bytes` holds exactly the samples, in raster order, and is aligned for them.
    pub fn raster(sample_type: SampleType, extent: Extent, bytes: &'a [u8]) -> Self {
        with_sample_type!(sample_type, T => {
            let view = ArrayView::<T, _>::from_shape(extent, bytemuck::cast_slice(bytes));
            view.expect("the samples fill the extent").into()
        })
    }

    pub fn extent(&self) -> Extent {
        with_array!(AnyView: self, view => view.dim().into())
    }

    /// The bytes of one sample.
    pub fn sample(&self, at: Extent) -> &[u8] {
        with_array!(AnyView: self, view => bytemuck::bytes_of(&view[at]))
    }
}

impl<'a> AnyViewMut5<'a> {
    /// As [`AnyView5::raster`].
    pub fn raster(sample_type: SampleType, extent: Extent, bytes: &'a mut [u8]) -> Self {
        with_sample_type!(sample_type, T => {
            let view = ArrayViewMut::<T, _>::from_shape(extent, bytemuck::cast_slice_mut(bytes));
            view.expect("the samples fill the extent").into()
        })
    }

    /// Samples that lie channel after channel, as a view of their brick.
    pub fn brick(sample_type: SampleType, brick: &Brick, bytes: &'a mut [u8]) -> Self {
        let stored = Self::raster(sample_type, CHANNEL_FIRST.map(|axis| brick.extent[axis]), bytes);
        with_array!(AnyViewMut: stored, view => view.permuted_axes([1, 2, 3, 4, 0]).into())
    }

    pub fn channels(&self) -> usize {
        with_array!(AnyViewMut: self, view => view.dim().4)
    }

    pub fn reborrow(&mut self) -> AnyViewMut5<'_> {
        with_array!(AnyViewMut: self, view => view.view_mut().into())
    }

    /// The box of `extent` that begins at `first`.
    pub fn cropped(self, first: Extent, extent: Extent) -> Self {
        (0..5).fold(self, |own, axis| {
            own.split_at(axis, first[axis]).1.split_at(axis, extent[axis]).0
        })
    }

    pub fn split_at(self, axis: usize, index: usize) -> (Self, Self) {
        with_array!(AnyViewMut: self, view => {
            let (first, second) = view.split_at(Axis(axis), index);
            (first.into(), second.into())
        })
    }
}

fn fold<S: RawData>(mut array: ArrayBase<S, IxDyn>, layout: &Layout) -> Option<ArrayBase<S, Ix5>> {
    if !layout.has_channels() {
        array.insert_axis_inplace(Axis(array.ndim()));
    }
    for _ in layout.spatial_axes()..3 {
        array.insert_axis_inplace(Axis(layout.list_axes()));
    }
    if array.ndim() < 5 {
        array.insert_axis_inplace(Axis(0));
    }
    while array.ndim() > 5 {
        if !array.merge_axes(Axis(0), Axis(1)) {
            return None;
        }
        array = array.remove_axis(Axis(0));
    }
    array.into_dimensionality().ok()
}
