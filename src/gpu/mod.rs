//! GPU devices, through wgpu.

mod adapter;
mod block;
mod buffer;
mod chain;
mod device;
mod kernel;
mod pool;
mod profile;
pub(crate) mod traffic;

pub use adapter::{Adapter, adapters};
pub(crate) use block::Block;
pub use buffer::Buffer;
pub(crate) use chain::{Chain, Pass, PassList, Words};
pub use device::Gpu;
pub(crate) use kernel::{Access, Jobs, Kernel, Recorder, Shaders, bare_shader, shader};
pub use profile::{PassProfile, Profile};
pub use traffic::Traffic;
