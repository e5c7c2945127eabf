//! Compiles compute shaders on first use and records their dispatches.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::profile::Log;
use crate::base::threads::Shelf;

/// The texts of some files in wgsl/, after the list of jobs that every shader has. They are joined only when it is
/// compiled, so that a program holds each once.
macro_rules! bare_shader {
    ($($name:literal),+) => {
        &[
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/wgsl/shared/jobs.wgsl")),
            $(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/wgsl/", $name, ".wgsl"))),+
        ]
    };
}

/// A shader whose first buffer holds planes of words.
macro_rules! shader {
    ($($name:literal),+) => {
        $crate::gpu::bare_shader!("shared/words", $($name),+)
    };
}

/// A shader whose first three buffers are [`Banks`](super::Banks).
macro_rules! banked_shader {
    ($($name:literal),+) => {
        $crate::gpu::shader!("shared/banks", $($name),+)
    };
}

pub(crate) use banked_shader;
pub(crate) use bare_shader;
pub(crate) use shader;

#[derive(Clone, Copy)]
pub enum Access {
    Read,
    Write,
}

/// A compute shader. Binding 0 is its list of jobs, and `buffers` follow.
#[derive(Clone, Copy)]
pub struct Kernel {
    pub entry_point: &'static str,
    pub source: &'static [&'static str],
    pub buffers: &'static [Access],
}

type Slot = Arc<OnceLock<wgpu::ComputePipeline>>;

/// The compiled kernels of one device.
pub struct Shaders {
    device: wgpu::Device,
    pipelines: Mutex<HashMap<&'static str, Slot>>,
    /// Those that a recorder has missed.
    deferred: Shelf<Kernel>,
    log: Mutex<Option<Log>>,
}

impl Shaders {
    pub fn new(device: wgpu::Device) -> Self {
        Self {
            device,
            pipelines: Mutex::default(),
            deferred: Shelf::default(),
            log: Mutex::default(),
        }
    }

    /// There is one while the device is being profiled.
    pub fn log(&self) -> MutexGuard<'_, Option<Log>> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count_traffic(&self, uploaded: u64, downloaded: u64) {
        super::traffic::count(uploaded, downloaded);
        self.log().iter_mut().for_each(|log| log.traffic.add(uploaded, downloaded));
    }

    pub fn device(&self) -> &wgpu::Device {
        &self.device
    }

    /// Other threads go on using theirs while this one compiles.
    pub(super) fn pipeline(&self, kernel: &Kernel) -> wgpu::ComputePipeline {
        let slot = self.slot(kernel);
        slot.get_or_init(|| self.compile(kernel)).clone()
    }

    /// As [`pipeline`](Self::pipeline), but leaves any compiling to [`compile_deferred`](Self::compile_deferred).
    pub(super) fn pipeline_or_defer(&self, kernel: &Kernel) -> Option<wgpu::ComputePipeline> {
        let pipeline = self.slot(kernel).get().cloned();
        if pipeline.is_none() {
            self.deferred.put(*kernel);
        }
        pipeline
    }

    /// Compiles one, and returns whether there was any.
    pub(super) fn compile_deferred(&self) -> bool {
        self.deferred.take().map(|kernel| self.pipeline(&kernel)).is_some()
    }

    fn slot(&self, kernel: &Kernel) -> Slot {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        pipelines.entry(kernel.entry_point).or_default().clone()
    }

    fn compile(&self, kernel: &Kernel) -> wgpu::ComputePipeline {
        let (device, label) = (&self.device, Some(kernel.entry_point));
        let entry = |(binding, access): (u32, &Access)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: wgpu::BufferBindingType::Storage { read_only: matches!(access, Access::Read) },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        };
        let entries: Vec<_> =
            (0..).zip([Access::Read].iter().chain(kernel.buffers)).map(entry).collect();
        let group = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label,
            entries: &entries,
        });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &[Some(&group)],
            ..Default::default()
        });
        let source = wgpu::ShaderSource::Wgsl(kernel.source.concat().into());
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&layout),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: label,
            compilation_options: Default::default(),
            cache: None,
        })
    }
}
