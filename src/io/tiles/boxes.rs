//! Boxes of samples in arrays of any number of axes.

use std::ops::Range;

/// The bytes between neighbours along each axis of an array in raster order.
pub fn strides(shape: &[usize], item_bytes: usize) -> Vec<usize> {
    (0..shape.len()).map(|axis| shape[axis + 1..].iter().product::<usize>() * item_bytes).collect()
}

/// Every position within `ranges`, the last axis fastest.
pub fn places(ranges: Vec<Range<usize>>) -> impl Iterator<Item = Vec<usize>> {
    (0..ranges.iter().map(Range::len).product()).map(move |mut number: usize| {
        let mut place = vec![0; ranges.len()];
        for (at, range) in place.iter_mut().zip(&ranges).rev() {
            (*at, number) = (range.start + number % range.len(), number / range.len());
        }
        place
    })
}

/// The boxes that the samples `wanted` of an array make up, in their order.
pub fn boxes_of(shape: &[usize], mut wanted: Range<usize>) -> Vec<Vec<Range<usize>>> {
    let (steps, mut boxes) = (strides(shape, 1), Vec::new());
    while !wanted.is_empty() {
        let fits = |&step: &usize| wanted.start.is_multiple_of(step) && step <= wanted.len();
        let along = steps.iter().position(fits).unwrap_or(0);
        let range = |axis: usize| {
            let at = wanted.start / steps[axis] % shape[axis];
            match axis.cmp(&along) {
                std::cmp::Ordering::Less => at..at + 1,
                std::cmp::Ordering::Equal => at..shape[axis].min(at + wanted.len() / steps[axis]),
                std::cmp::Ordering::Greater => 0..shape[axis],
            }
        };
        let own = Vec::from_iter((0..shape.len()).map(range));
        wanted.start += own[along].len() * steps[along];
        boxes.push(own);
    }
    boxes
}

/// Copies a box of `extent` items. Each array begins at the box's first item, and has its strides.
pub fn copy_box(
    (from, from_strides): (&[u8], &[usize]),
    (to, to_strides): (&mut [u8], &[usize]),
    extent: &[usize],
    mut item_bytes: usize,
) {
    let long = (0..extent.len()).filter(|&axis| extent[axis] != 1);
    let mut axes =
        Vec::from_iter(long.map(|axis| [extent[axis], from_strides[axis], to_strides[axis]]));
    while let Some([length, ..]) = axes.pop_if(|last| last[1..] == [item_bytes; 2]) {
        item_bytes *= length;
    }
    copy_along(from, to, &axes, item_bytes);
}

fn copy_along(from: &[u8], to: &mut [u8], axes: &[[usize; 3]], item_bytes: usize) {
    /// Inlined for each size, which spares a call for each sample.
    #[inline(always)]
    fn line(from: &[u8], to: &mut [u8], [length, from_step, to_step]: [usize; 3], size: usize) {
        for at in 0..length {
            to[at * to_step..][..size].copy_from_slice(&from[at * from_step..][..size]);
        }
    }
    match (axes, item_bytes) {
        ([], _) => to[..item_bytes].copy_from_slice(&from[..item_bytes]),
        (&[last], 1) => line(from, to, last, 1),
        (&[last], 2) => line(from, to, last, 2),
        (&[last], 4) => line(from, to, last, 4),
        (&[last], 8) => line(from, to, last, 8),
        (&[last], size) => line(from, to, last, size),
        ([[length, from_step, to_step], inner @ ..], _) => (0..*length).for_each(|at| {
            copy_along(&from[at * from_step..], &mut to[at * to_step..], inner, item_bytes)
        }),
    }
}
