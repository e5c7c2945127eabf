//! Moves samples between the caller's arrays, of any stride, and bricks.

use ndarray::{ArrayBase, ArrayD, ArrayView5, ArrayViewMut5, Axis, Ix5, IxDyn, RawData, Slice};

use super::{Brick, BrickGrid, Layout, Sample};
use crate::cpu::prefetch;
use crate::{Error, Result};

/// Bricks keep each channel together.
const CHANNEL_FIRST: [usize; 5] = [4, 0, 1, 2, 3];

const ROWS_AHEAD: isize = 6;

/// A new array, or an error where a plain allocation would abort.
pub fn zeroed<T: Sample>(shape: &[usize]) -> Result<ArrayD<T>> {
    let bytes = Layout::new(shape, false, T::TYPE)?.raw_bytes();
    let samples = bytemuck::allocation::try_zeroed_vec(shape.iter().product())
        .map_err(|()| Error::OutOfMemory { bytes })?;
    ArrayD::from_shape_vec(shape, samples).map_err(|error| Error::InvalidShape(error.to_string()))
}

/// Gives an array the five axes of [`Layout::extent`]; `None` if it has several time axes
/// whose strides do not merge.
pub fn fold<S: RawData>(
    mut array: ArrayBase<S, IxDyn>,
    layout: &Layout,
) -> Option<ArrayBase<S, Ix5>> {
    if !layout.has_channels() {
        array.insert_axis_inplace(Axis(array.ndim()));
    }
    while array.ndim() < 5 {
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

/// Copies a brick out of the volume, channel after channel.
pub fn gather<T: Sample>(volume: &ArrayView5<'_, T>, brick: &Brick, samples: &mut [T]) {
    let part = volume.slice_each_axis(|axis| {
        let axis = axis.axis.index();
        Slice::from(brick.origin[axis]..brick.origin[axis] + brick.extent[axis])
    });
    let mut out = samples.chunks_exact_mut(brick.extent[3]);
    let ahead = ROWS_AHEAD.wrapping_mul(volume.stride_of(Axis(2)));
    for channel in part.permuted_axes(CHANNEL_FIRST).outer_iter() {
        for frame in channel.outer_iter() {
            for slice in frame.outer_iter() {
                for (row, out) in slice.outer_iter().zip(&mut out) {
                    match row.as_slice() {
                        Some(row) => {
                            prefetch(row, ahead);
                            out.copy_from_slice(row);
                        }
                        None => out.iter_mut().enumerate().for_each(|(x, sample)| *sample = row[x]),
                    }
                }
            }
        }
    }
}

/// Has `fill` write every row of a brick, channel after channel.
#[inline(always)]
pub fn scatter<T: Sample>(brick: ArrayViewMut5<'_, T>, mut fill: impl FnMut(&mut [T])) {
    let is_direct = brick.dim().3 == 1 || brick.stride_of(Axis(3)) == 1;
    let ahead = ROWS_AHEAD.wrapping_mul(brick.stride_of(Axis(2)));
    let mut staged = vec![T::default(); if is_direct { 0 } else { brick.dim().3 }];
    for mut channel in brick.permuted_axes(CHANNEL_FIRST).outer_iter_mut() {
        for mut frame in channel.outer_iter_mut() {
            for mut slice in frame.outer_iter_mut() {
                for mut row in slice.outer_iter_mut() {
                    prefetch(row.as_slice().unwrap_or_default(), ahead);
                    fill(row.as_slice_mut().unwrap_or(&mut staged));
                    staged.iter().enumerate().for_each(|(x, &sample)| row[x] = sample);
                }
            }
        }
    }
}

/// Samples that lie channel after channel, as a view of their brick.
pub fn as_brick<'a, T>(samples: &'a mut [T], brick: &Brick) -> ArrayViewMut5<'a, T> {
    let view = ArrayViewMut5::from_shape(CHANNEL_FIRST.map(|axis| brick.extent[axis]), samples);
    view.expect("the samples fill the brick").permuted_axes([1, 2, 3, 4, 0])
}

/// Names a view's sample type anew, after a `match` has found out what it is.
pub fn cast_view<T: Sample, U: Sample>(view: ArrayViewMut5<'_, T>) -> ArrayViewMut5<'_, U> {
    let view = U::recover_mut(T::erase_mut(view.into_dyn()))
        .and_then(|view| view.into_dimensionality().ok());
    view.expect("the two types are the same")
}

/// One view for each of [`BrickGrid::bricks`], in that order.
pub fn split_into_bricks<'a, T>(
    volume: ArrayViewMut5<'a, T>,
    grid: &BrickGrid,
) -> Vec<ArrayViewMut5<'a, T>> {
    let mut parts = vec![volume];
    for (axis, side) in grid.brick_extent().into_iter().enumerate() {
        let mut finer = Vec::new();
        for mut rest in parts {
            while rest.len_of(Axis(axis)) > side {
                let (first, others) = rest.split_at(Axis(axis), side);
                finer.push(first);
                rest = others;
            }
            finer.push(rest);
        }
        parts = finer;
    }
    parts
}
