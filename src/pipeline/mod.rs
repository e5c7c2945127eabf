//! Sends bricks through the stages, on CPU threads or a GPU.

mod choose;
mod cpu;
pub(crate) mod cut;
mod decoder;
mod device;
mod effort;
mod encoder;
mod extremes;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
mod info;
mod layers;
mod output;
mod partial;
pub(crate) mod parts;
mod plan;
mod planes;
pub(crate) mod preview;
mod progress;
mod rate;
pub(crate) mod record;
mod reduced;
mod schedule;
mod settings;
pub(crate) mod slabs;

pub use decoder::Decoder;
pub use device::Device;
pub use effort::Effort;
pub use encoder::Encoder;
#[cfg(feature = "gpu")]
pub use gpu::{Team, TeamMember};
pub use info::Info;
pub use progress::{CancelToken, Progress};
