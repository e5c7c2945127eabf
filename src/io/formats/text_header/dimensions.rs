//! The dimensions of a new file, as ITK needs them.

use crate::Axis;
use crate::io::image::Image;

/// An axis of the image, or one of length 1 that stands in for a spatial one.
pub struct Dimension {
    pub axis: Axis,
    pub length: usize,
    /// 0 for x, 1 for y and 2 for z.
    pub spatial: Option<usize>,
}

/// The fastest first. With `needs_z`, lists begin at the fourth.
pub fn dimensions(image: &Image, needs_z: bool) -> Vec<Dimension> {
    let (axes, geometry) = (image.axes(), &image.geometry);
    // NIfTI has an axis of length 1 between a volume and its components.
    let has_outer_vector = image.inner_axis().is_some_and(|axis| axis + 1 < axes.len());
    let dimension = |(axis, &length): (Axis, &usize)| {
        let spatial = Axis::SPATIAL.iter().rev().position(|name| *name == axis.name);
        Dimension { axis, length, spatial }
    };
    let is_needed = |own: &Dimension| !has_outer_vector || own.length > 1 || own.spatial.is_some();
    let mut all =
        Vec::from_iter(axes.into_iter().zip(image.shape()).rev().map(dimension).filter(is_needed));
    let count = all.iter().filter(|own| own.spatial.is_some()).count();
    // A slice needs a third axis to say where it lies in space.
    if needs_z || geometry.affine.is_some() && !(count == 2 && geometry.is_flat()) {
        let after = usize::from(image.channels_last()) + count;
        let missing = (count..3).map(|axis| dimension((Axis::named(Axis::SPATIAL[2 - axis]), &1)));
        all.splice(after..after, missing);
    }
    all
}
