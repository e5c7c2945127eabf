//! What the commands that draw a picture share.

use std::path::Path;

use voxwave::io::Format;

use crate::failure::Outcome;

/// `what` names the picture in the error.
pub fn require_png(path: &Path, what: &str) -> Outcome {
    match Format::from_path(path) {
        Ok(Format::Png) => Ok(()),
        _ => Err(format!("cannot write {}: {what} must be a .png file", path.display()).into()),
    }
}

/// By position in raster order, because two shapes may differ by axes of length 1.
pub fn value_at(array: &voxwave::AnyArray, mut position: usize) -> f64 {
    let mut index = array.shape().to_vec();
    for slot in index.iter_mut().rev() {
        (*slot, position) = (position % *slot, position / *slot);
    }
    array.value(&index).unwrap_or(f64::NAN)
}
