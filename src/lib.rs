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
//! describes a stream without decoding it. [`stream`] decodes regions and coarse levels.
//!
//! | feature | adds |
//! | --- | --- |
//! | `gpu` | the `gpu` and `passes` modules and `Device::Gpu`, through wgpu |
//! | `io` | the `io` module: DICOM, NIfTI, TIFF and other files |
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

mod coder;
mod compare;
mod container;
mod convert;
mod cpu;
mod error;
#[cfg(feature = "gpu")]
pub mod gpu;
#[cfg(feature = "io")]
pub mod io;
#[cfg(feature = "io")]
mod jpeg2000;
mod limits;
mod mode;
#[cfg(feature = "gpu")]
pub mod passes;
mod pipeline;
mod predict;
mod prepare;
mod primitive;
mod quantize;
#[cfg(feature = "unstable-stages")]
#[doc(hidden)]
pub mod stages;
pub mod stream;
#[cfg(test)]
mod testing;
mod wavelet;
mod whiten;

/// Runs the README's example.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

pub use coder::Coder;
pub use coder::ebcot::CodeBlock;
pub use compare::{Difference, compare};
pub use cpu::InstructionSet;
pub use error::{Error, Result};
pub use limits::Limit;
pub use mode::Mode;
pub use ndarray;
use ndarray::{ArrayD, AsArray, Dimension};
pub use pipeline::{CancelToken, Decoder, Device, Effort, Encoder, Info, Progress};
#[cfg(feature = "gpu")]
pub use pipeline::{Team, TeamMember};
pub use volume::{AnyArray, Sample, SampleType};
#[cfg(feature = "gpu")]
pub use wgpu;

/// Compresses an array losslessly on all cores. See [`Encoder`] for the meaning of its axes.
pub fn compress<'a, T: Sample, D: Dimension>(samples: impl AsArray<'a, T, D>) -> Result<Vec<u8>> {
    Encoder::new().compress(samples)
}

/// Decompresses a stream on all cores. `T` must be the stored type.
pub fn decompress<T: Sample>(bytes: &[u8]) -> Result<ArrayD<T>> {
    Decoder::new().decompress(bytes)
}
