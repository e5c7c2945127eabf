//! The coder on the CPU.

mod mel;
mod offsets;
mod raw;
mod reference;
mod segment;
mod simd;

pub use simd::Scratch;

use crate::coder::ebcot::Place;
use crate::simd::{Isa, vectorized};
use crate::volume::Grid;

/// The cleanup segment of a block of one slice. It is empty if all samples are zero.
pub fn encode(isa: Isa, band: &Grid<i32>, place: &Place, scratch: &mut Scratch) -> Vec<u8> {
    match isa {
        Isa::Reference => reference::encode(band, place),
        _ => vectorized!(isa, simd => simd::encode(simd, band, place, scratch)),
    }
}
