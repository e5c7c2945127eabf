//! Moves a brick's rows out of and into arrays of any stride.

use ndarray::{ArrayView5, ArrayViewMut5, Axis, Slice};

use crate::Sample;
use crate::volume::{AnyView5, AnyViewMut5, Brick, CHANNEL_FIRST, SampleBuffer};

const ROWS_AHEAD: isize = 6;

/// Copies a brick out of the volume, channel after channel.
pub fn gather(volume: &AnyView5<'_>, brick: &Brick, samples: &mut SampleBuffer) {
    let samples = samples.resize(volume.sample_type(), brick.samples());
    with_array!(AnyView: volume, view => gather_typed(view, brick, bytemuck::cast_slice_mut(samples)))
}

fn gather_typed<T: Sample>(volume: &ArrayView5<'_, T>, brick: &Brick, samples: &mut [T]) {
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

/// Some rows of a brick, as bytes.
pub struct Rows<'a, 'row> {
    rows: std::slice::IterMut<'a, &'row mut [u8]>,
    ahead: isize,
}

impl<'a> Iterator for Rows<'a, '_> {
    type Item = &'a mut [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a mut [u8]> {
        let row = self.rows.next()?;
        prefetch(row, self.ahead);
        Some(row)
    }
}

/// Has `fill` write every row of a brick, channel after channel and many rows to a call.
pub fn scatter(brick: AnyViewMut5<'_>, fill: &mut dyn FnMut(Rows<'_, '_>)) {
    with_array!(AnyViewMut: brick, view => scatter_typed(view, fill))
}

fn scatter_typed<T: Sample>(brick: ArrayViewMut5<'_, T>, fill: &mut dyn FnMut(Rows<'_, '_>)) {
    let is_direct = brick.dim().3 == 1 || brick.stride_of(Axis(3)) == 1;
    let ahead = (ROWS_AHEAD * size_of::<T>() as isize).wrapping_mul(brick.stride_of(Axis(2)));
    let mut staged = vec![T::default(); if is_direct { 0 } else { brick.dim().3 }];
    for mut channel in brick.permuted_axes(CHANNEL_FIRST).outer_iter_mut() {
        for mut frame in channel.outer_iter_mut() {
            for mut slice in frame.outer_iter_mut() {
                if is_direct {
                    let rows = slice
                        .outer_iter_mut()
                        .map(|row| bytemuck::cast_slice_mut(row.into_slice().unwrap_or_default()));
                    fill(Rows { rows: Vec::from_iter(rows).iter_mut(), ahead });
                    continue;
                }
                for mut row in slice.outer_iter_mut() {
                    fill(Rows {
                        rows: [bytemuck::cast_slice_mut(&mut staged)].iter_mut(),
                        ahead: 0,
                    });
                    staged.iter().enumerate().for_each(|(x, &sample)| row[x] = sample);
                }
            }
        }
    }
}

/// Copies a brick's little-endian samples, channel after channel, into its place.
pub fn scatter_bytes(mut bytes: &[u8], brick: AnyViewMut5<'_>) {
    scatter(brick, &mut |rows| {
        for row in rows {
            let (first, rest) = bytes.split_at(row.len());
            row.copy_from_slice(first);
            bytes = rest;
        }
    });
}

/// Asks for the memory of a row that lies `distance` items beyond `row`. A brick's rows are too short
/// and too far apart in a volume for the processor to foresee them.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn prefetch<T>(row: &[T], distance: isize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of_val(row)).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let line = row.as_ptr().wrapping_offset(distance).wrapping_byte_add(offset);
        // SAFETY: x86-64 has SSE, and a prefetch of any address neither faults nor changes memory.
        #[allow(unsafe_code)]
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(line.cast());
        }
    }
}
