//! Where a patch goes.

use crate::stream::Region;
use crate::volume::{AnyView, Layout};
use crate::{Error, Result, SampleType};

/// The region that a patch of `shape` covers from `at` on, and its layout with the file's axes.
pub fn place(
    whole: &Layout,
    at: &[usize],
    shape: &[usize],
    kind: SampleType,
) -> Result<(Region, Layout)> {
    whole.check_type(kind)?;
    let (sides, refuse) = (whole.shape(), |why: String| Err(Error::InvalidShape(why)));
    let lacks_channel = whole.has_channels() && at.len() + 1 == sides.len();
    let at = Vec::from_iter(at.iter().copied().chain(lacks_channel.then_some(0)));
    if at.len() != sides.len() {
        return refuse(format!("the position {at:?} needs a number for each axis of {sides:?}"));
    }
    let (extra, own) = shape.split_at(shape.len().saturating_sub(sides.len()));
    if extra.iter().any(|&side| side != 1) {
        return refuse(format!("a patch of {shape:?} has more axes than {sides:?}"));
    }
    let own = [&vec![1; sides.len() - own.len()], own].concat();
    if (0..sides.len()).any(|axis| own[axis] > sides[axis].saturating_sub(at[axis])) {
        return refuse(format!("a patch of {shape:?} at {at:?} reaches outside {sides:?}"));
    }
    let ranges = at.iter().zip(&own).map(|(&first, side)| first..first + side);
    Ok((Region::new(0, ranges), whole.reshaped(&own)?))
}

/// With leading axes of length 1 added or dropped.
pub fn with_axes<'a>(patch: &AnyView<'a>, count: usize) -> AnyView<'a> {
    with_array!(AnyView: patch, view => {
        let (mut own, first) = (view.clone(), ndarray::Axis(0));
        (own.ndim()..count).for_each(|_| own.insert_axis_inplace(first));
        (count..own.ndim()).for_each(|_| own.index_axis_inplace(first, 0));
        own.into()
    })
}
