//! GPU devices, through wgpu.

mod adapter;
mod buffer;
mod device;
mod kernel;
mod pool;
mod profile;
pub(crate) mod traffic;

pub use adapter::{Adapter, adapters};
pub use buffer::Buffer;
pub use device::Gpu;
pub(crate) use kernel::{Access, Jobs, Kernel, Recorder, Shaders, bare_shader, shader};
pub use profile::{PassProfile, Profile};
pub use traffic::Traffic;
