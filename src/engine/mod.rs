//! Runs planned bricks through the stages, on CPU threads or a GPU. Nothing here decides a byte.

mod cancel;
pub mod cpu;
mod device;
mod dispatch;
#[cfg(feature = "gpu")]
pub mod gpu;
mod insets;
mod jobs;
#[cfg(feature = "gpu")]
mod pace;
pub mod queue;
#[cfg(feature = "gpu")]
mod share;
#[cfg(feature = "gpu")]
mod standby;
#[cfg(feature = "gpu")]
mod team;
mod workers;

pub use cancel::CancelToken;
pub use device::Device;
#[cfg(feature = "gpu")]
pub use dispatch::encode_resident;
pub use dispatch::{decode_parts, encode_bricks};
pub use insets::decode_with_insets;
#[cfg(feature = "gpu")]
use jobs::Done;
pub use jobs::{Coding, Encoded, PartJob, in_brick};
#[cfg(feature = "gpu")]
pub use team::{Team, TeamMember};
pub use workers::{Workers, Workspace, Workspaces};
