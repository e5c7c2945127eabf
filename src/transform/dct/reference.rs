//! The DCT as docs/format.md defines it.

use std::array::from_fn;
use std::borrow::Cow;

use super::Dct;
use super::matrix::{FORWARD_BITS, Matrix};
use super::stage::{DROPPED_BITS, LOW_HALF};
use crate::volume::{Dims, Grid, Subband};

/// Gives an output from each input with its weight.
type Sum<'a> = &'a dyn Fn(&mut dyn Iterator<Item = (i32, i32)>) -> i32;

fn along(
    dct: &Dct,
    axis: usize,
    plane: &Grid<i32>,
    matrices: &[Cow<'_, Matrix>; 2],
    sum: Sum<'_>,
) -> Grid<i32> {
    let (side, length) = (dct.axes[axis].side, plane.dims()[axis]);
    Grid::from_fn(plane.dims(), |at| {
        let start = at[axis] / side * side;
        let matrix = &matrices[usize::from(start + side >= length)];
        let input = |index: usize| plane[from_fn(|own| if own == axis { index } else { at[own] })];
        sum(&mut (start..length.min(start + side))
            .map(|index| (input(index), matrix[index - start][at[axis] - start])))
    })
}

/// The band that has a frequency of a block, and where.
fn find(dct: &Dct, at: Dims) -> (usize, Dims) {
    let within = |band: &Subband| -> Dims {
        from_fn(|axis| (dct.axes[axis].places[at[axis]] as usize).wrapping_sub(band.origin[axis]))
    };
    let band =
        dct.places.iter().position(|own| (0..3).all(|axis| within(own)[axis] < own.dims[axis]));
    band.map(|band| (band, within(&dct.places[band]))).expect("the bands cover the plane")
}

pub fn forward(dct: &Dct, plane: &Grid<i32>) -> Vec<Grid<i32>> {
    let sum: Sum<'_> = &|terms| {
        let (high, low) = terms.fold((0i32, LOW_HALF), |(high, low), (word, weight)| {
            let rest = word & ((1 << FORWARD_BITS) - 1);
            (
                high.wrapping_add((word >> FORWARD_BITS).wrapping_mul(weight)),
                low + ((rest * weight) >> DROPPED_BITS),
            )
        });
        high.wrapping_add(low >> (FORWARD_BITS - DROPPED_BITS))
    };
    let plane = (0..3).fold(plane.clone(), |plane, axis| {
        along(dct, axis, &plane, &dct.axes[axis].forward(), sum)
    });
    let mut bands = crate::volume::take_bands(&dct.places, &mut Default::default());
    for at in plane.positions() {
        let (band, there) = find(dct, at);
        bands[band][there] = plane[at];
    }
    bands
}

fn rounded(sum: i32, shift: u32) -> i32 {
    sum.wrapping_add(1 << shift >> 1) >> shift
}

pub fn inverse(dct: &Dct, bands: &[Grid<i32>]) -> Grid<i32> {
    let mut plane = Grid::from_fn(dct.dims(), |at| {
        let (band, there) = find(dct, at);
        bands[band][there]
    });
    for axis in [2, 1, 0].into_iter().filter(|&axis| axis > 0 || dct.is_deep) {
        plane = along(dct, axis, &plane, &dct.axes[axis].inverse(), &|terms| {
            rounded(
                terms.fold(0i32, |sum, (word, weight)| sum.wrapping_add(word.wrapping_mul(weight))),
                dct.shifts()[axis],
            )
        });
    }
    Grid::from_fn(plane.dims(), |at| {
        rounded(plane[at].wrapping_mul(dct.quantizer.step as i32), dct.fraction_bits)
    })
}
