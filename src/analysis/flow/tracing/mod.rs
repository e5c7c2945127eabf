//! The paths of particles. Each runs until it needs a brick that is not decoded, and then waits with the others
//! that need that one.

mod budget;
mod cpu;
#[cfg(feature = "gpu")]
mod gpu;
mod particle;
mod rules;
mod schedule;
mod step;
mod tiles;
mod tracer;
mod vtk;

pub use rules::Interpolation;
pub use tracer::Tracer;
