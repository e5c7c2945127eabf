//! Dense optical flow after Horn and Schunck, from coarse to fine, in integers.

#[cfg(feature = "gpu")]
pub mod gpu;
mod host;
mod reference;
mod simd;
mod solver;

pub use host::Host;
pub use solver::{Relaxation, Solver, flow};
