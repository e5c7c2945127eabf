//! The Karhunen-Loève transform: turns the channels of a brick into fewer components that are not correlated.

mod basis;
pub mod covariance;
#[cfg(feature = "gpu")]
pub mod gpu;
mod projection;
mod reference;
mod simd;
mod stage;
#[cfg(test)]
mod tests;
mod transform;

#[cfg(feature = "gpu")]
pub use basis::MOST_CHANNELS;
pub use basis::{Basis, Vector};
pub use projection::{ONE, Projection};
pub use transform::Components;
