//! Wavelet compression of images and volumes, with the same bytes on every CPU and GPU.
//!
//! ```
//! use ndarray::Array3;
//!
//! let scan = Array3::from_shape_fn((20, 64, 64), |(z, y, x)| (z * y + x) as i16 - 1000);
//! let bytes = voxwave::compress(&scan)?;
//! assert!(bytes.len() < scan.len() / 4);
//! assert_eq!(voxwave::decompress::<i16>(&bytes)?, scan.into_dyn());
//! # Ok::<(), voxwave::Error>(())
//! ```
//!
//! [`Encoder`] and [`Decoder`] add devices, threads, progress and cancellation, and [`Info`]
//! describes a stream without decoding it. [`stream`] decodes regions and coarse levels, and
//! [`motion`] follows the content of a series.
//!
//! | feature | adds |
//! | --- | --- |
//! | `gpu` | the `gpu` and `passes` modules and `Device::Gpu`, through wgpu |
//! | `io` | the `io` module, for DICOM, NIfTI, TIFF and other files and for edits, and `flow`, for velocity fields |
//! | `http` | `stream::Http`, which reads ranges over HTTP and HTTPS |
//! | `view` | the `voxwave view` subcommand, through winit |
//! | `cli` | the `voxwave` command |
//!
//! All are on by default.

#![cfg_attr(feature = "unstable-stages", allow(missing_docs))]

#[cfg(target_endian = "big")]
compile_error!("voxwave supports little-endian targets only");

#[macro_use]
mod volume;

mod analysis;
mod base;
#[cfg(feature = "unstable-bindings")]
#[doc(hidden)]
pub mod bindings;
mod choose;
#[cfg(any(feature = "io", feature = "unstable-bindings"))]
mod chunk;
mod codec;
mod coder;
mod engine;
mod format;
#[cfg(any(feature = "io", feature = "unstable-bindings", feature = "unstable-viewer"))]
mod geometry;
#[cfg(feature = "gpu")]
pub mod gpu;
#[cfg(feature = "io")]
pub mod io;
#[cfg(feature = "gpu")]
pub mod passes;
mod primitive;
mod simd;
#[cfg(feature = "unstable-stages")]
#[doc(hidden)]
pub mod stages;
pub mod stream;
#[cfg(test)]
mod testing;
mod transform;
#[cfg(feature = "unstable-viewer")]
#[doc(hidden)]
pub mod viewer;
#[cfg(all(feature = "unstable-web", target_family = "wasm"))]
mod web;

/// Runs the README's example.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(feature = "io")]
pub use analysis::flow;
pub use analysis::motion;
pub use base::{Error, Limit, Result, SampleType};
pub use choose::{ChannelTransform, Effort, SpatialTransform};
pub use codec::{Decoder, Difference, Encoder, Info, Progress, compare, compress, decompress};
pub use coder::{CodeBlock, Coder};
pub use engine::{CancelToken, Device};
#[cfg(feature = "gpu")]
pub use engine::{Team, TeamMember};
pub use format::mode::Mode;
pub use simd::InstructionSet;
pub use volume::{AnyArray, Axis, Sample};
#[cfg(feature = "gpu")]
pub use wgpu;
pub use {half, ndarray};
