//! The GPU passes one by one, for codecs of your own.
//!
//! A pass records into your command encoder and returns new buffers. It leaves its inputs as they
//! are and neither submits nor waits, so passes chain with the data staying on the device.
//! `docs/passes.md` lists them all.
//!
//! ```
//! use voxwave::passes::Passes;
//!
//! # let gpu = voxwave::gpu::Gpu::open()?;
//! # let (device, queue) = (gpu.device(), gpu.queue());
//! let passes = Passes::new(device, queue);
//! let mut encoder = device.create_command_encoder(&Default::default());
//! let counts = passes.histogram(&mut encoder, &passes.upload(&[2, 0, 2, 3, 2])?, 4)?;
//! let starts = passes.scan(&mut encoder, &counts)?;
//! assert_eq!(passes.read(&mut encoder, &starts)?, [0, 1, 1, 4]);
//! # Ok::<(), voxwave::Error>(())
//! ```

mod bcwt;
mod checks;
mod context;
mod dct;
mod decomposition;
mod ht;
mod huffman;
mod klt;
mod motion;
mod primitives;
mod runs;
mod status;
#[cfg(test)]
mod tests;
mod transforms;
mod vq;

pub use crate::transform::motion::search::{BlockMethod, BlockSearch};
pub use context::{Item, Passes};
pub use dct::BlockDct;
pub use decomposition::{Decomposition, Wavelet};
pub use huffman::{HuffmanBits, HuffmanTable};
pub use klt::{Covariance, Klt};
pub use motion::BlockMatches;
pub use primitives::{Compacted, PackedBits};
pub use runs::{RunKind, Runs};
pub use status::Status;
pub use vq::Codewords;
