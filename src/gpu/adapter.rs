//! The GPUs that wgpu finds.

use std::sync::OnceLock;

use crate::base::sort::sort_by_key;

/// A GPU, or a driver that imitates one on the CPU.
#[derive(Clone, Debug)]
pub struct Adapter {
    pub(super) adapter: wgpu::Adapter,
    info: wgpu::AdapterInfo,
}

/// Every adapter that can run compute shaders, the likely fastest first. wgpu's environment
/// variables, such as `WGPU_BACKEND`, apply.
pub fn adapters() -> Vec<Adapter> {
    // Some Vulkan loaders crash when instances come and go on several threads.
    static INSTANCE: OnceLock<wgpu::Instance> = OnceLock::new();
    let instance = INSTANCE.get_or_init(|| {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.flags = wgpu::InstanceFlags::empty();
        wgpu::Instance::new(descriptor.with_env())
    });
    let computes = |adapter: &wgpu::Adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    };
    let found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let describe = |adapter: wgpu::Adapter| Adapter { info: adapter.get_info(), adapter };
    let mut adapters: Vec<_> = found.into_iter().filter(computes).map(describe).collect();
    sort_by_key(&mut adapters, |adapter| match adapter.info.device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    adapters
}

impl Adapter {
    /// Its name, driver and back end.
    pub fn info(&self) -> &wgpu::AdapterInfo {
        &self.info
    }

    /// Whether it runs on the CPU. Such an adapter gives the right bytes, slowly.
    pub fn is_software(&self) -> bool {
        self.info.device_type == wgpu::DeviceType::Cpu
    }
}
