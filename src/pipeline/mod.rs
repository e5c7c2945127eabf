//! Sends bricks through the stages, on CPU threads or a GPU.

mod choose;
mod cpu;
mod decoder;
mod device;
mod encoder;
#[cfg(feature = "gpu")]
mod gpu;
mod info;
mod layers;
mod plan;
mod planes;
mod preview;
mod progress;
mod rate;
mod record;
mod schedule;
mod settings;

pub use decoder::Decoder;
pub use device::Device;
pub use encoder::Encoder;
pub use info::Info;
pub use progress::{CancelToken, Progress};
