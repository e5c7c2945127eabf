//! Scalar volumes that follow from the velocity and its gradient.

mod bands;
mod cpu;
mod deriver;
mod feature;
#[cfg(feature = "gpu")]
mod gpu;
#[cfg(feature = "unstable-viewer")]
mod pages;
mod planes;
mod stencil;

pub use deriver::Deriver;
#[cfg(feature = "unstable-viewer")]
pub use deriver::plain_values;
pub use feature::Feature;
#[cfg(feature = "unstable-viewer")]
pub use pages::Derived;
