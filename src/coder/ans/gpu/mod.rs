//! The coder on the GPU. The host builds the tables and frames the streams; the GPU counts,
//! models and runs rANS, with a workgroup to each stream.

mod decode;
mod encode;
mod lanes;

pub use decode::decode;
pub use encode::survey;

use super::transpose;
use crate::coder::gpu::Plane;
use crate::volume::Block;

/// A band as it is coded.
fn coded_band(plane: &Plane, index: usize) -> Block {
    let band = plane.band(index);
    if transpose::applies(&plane.places[index]) { band.transposed() } else { band }
}
