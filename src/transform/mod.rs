//! The stages between samples and the bands that a coder is given.
//!
//! A brick becomes layers of integers, and each layer planes of words. Each plane then has a
//! [`Transform`], which is a list of stages.

pub mod channels;
#[cfg(feature = "gpu")]
pub mod copy;
pub mod corrections;
pub mod dct;
pub mod film;
mod interface;
pub mod interlace;
pub mod klt;
pub mod layers;
pub mod lossy;
pub mod motion;
pub mod plain;
pub mod predict;
pub mod prepare;
pub mod quantize;
pub mod regress;
mod residual;
mod stage;
mod table;
#[cfg(test)]
mod testing;
pub mod wavelet;
pub mod weights;
pub mod whiten;

pub use interface::{PlaneShape, PlaneTransform};
pub use stage::Stages;
#[cfg(feature = "gpu")]
pub use stage::{GpuStage, Way};
pub use table::Transform;
