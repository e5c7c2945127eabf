//! GPU devices, through wgpu.

mod adapter;
mod banks;
mod block;
mod buffer;
mod chain;
mod device;
mod download;
mod host;
mod jobs;
mod kernel;
mod pool;
mod profile;
mod recorder;
pub(crate) mod traffic;

pub use adapter::{Adapter, adapters};
pub(crate) use banks::{BANKS, Banks, Space};
pub(crate) use block::Block;
pub use buffer::Buffer;
pub(crate) use chain::{Chain, Pass, PassList};
pub use device::Gpu;
pub(crate) use host::Host;
pub(crate) use jobs::{Jobs, Work};
pub(crate) use kernel::{Access, Kernel, Shaders, banked_shader, bare_shader, shader};
pub use profile::{PassProfile, Profile};
pub(crate) use recorder::{Recorder, is_uncompiled};
pub use traffic::Traffic;
