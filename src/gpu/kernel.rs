//! Compiles compute shaders on first use and records their dispatches.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytemuck::Pod;
use wgpu::util::DeviceExt;

use super::Buffer;
use super::buffer::STORAGE;
use super::profile::Log;

/// Must match `GROUPS_PER_ROW` in wgsl/shared/jobs.wgsl.
const GROUPS_PER_ROW: u32 = 1 << 15;

/// The text of some files in wgsl/, after the list of jobs that every shader has.
macro_rules! bare_shader {
    ($($name:literal),+) => {
        concat!(
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/wgsl/shared/jobs.wgsl")),
            $(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/wgsl/", $name, ".wgsl"))),+
        )
    };
}

/// A shader whose first buffer holds planes of words.
macro_rules! shader {
    ($($name:literal),+) => {
        $crate::gpu::bare_shader!("shared/words", $($name),+)
    };
}

pub(crate) use bare_shader;
pub(crate) use shader;

#[derive(Clone, Copy)]
pub enum Access {
    Read,
    Write,
}

/// A compute shader. Binding 0 is its list of jobs, and `buffers` follow.
pub struct Kernel {
    pub entry_point: &'static str,
    pub source: &'static str,
    pub buffers: &'static [Access],
}

/// Pieces of work of any size that one dispatch runs together.
pub struct Jobs<J> {
    /// Each job after the number of its first workgroup, as `Entry` in wgsl/shared/jobs.wgsl.
    entries: Vec<u8>,
    groups: u32,
    job: std::marker::PhantomData<J>,
}

impl<J> Default for Jobs<J> {
    fn default() -> Self {
        Self { entries: Vec::new(), groups: 0, job: std::marker::PhantomData }
    }
}

impl<J: Pod> Jobs<J> {
    pub fn push(&mut self, groups: usize, job: J) {
        if groups > 0 {
            self.entries.extend(bytemuck::bytes_of(&[self.groups, groups as u32]));
            self.entries.extend(bytemuck::bytes_of(&job));
            self.groups += groups as u32;
        }
    }

    /// The list of jobs for dispatch number `round`, of dispatches that must run in turn.
    pub fn round(rounds: &mut Vec<Self>, round: usize) -> &mut Self {
        if rounds.len() <= round {
            rounds.resize_with(round + 1, Self::default);
        }
        &mut rounds[round]
    }
}

/// The compiled kernels of one device.
pub struct Shaders {
    device: wgpu::Device,
    pipelines: Mutex<HashMap<&'static str, wgpu::ComputePipeline>>,
    log: Mutex<Option<Log>>,
}

impl Shaders {
    pub fn new(device: wgpu::Device) -> Self {
        Self { device, pipelines: Mutex::default(), log: Mutex::default() }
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

    fn pipeline(&self, kernel: &Kernel) -> wgpu::ComputePipeline {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        pipelines.entry(kernel.entry_point).or_insert_with(|| self.compile(kernel)).clone()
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
        let source = wgpu::ShaderSource::Wgsl(kernel.source.into());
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

/// A command encoder that passes record into. No pass submits or waits.
pub struct Recorder<'a> {
    shaders: &'a Shaders,
    encoder: wgpu::CommandEncoder,
}

impl<'a> Recorder<'a> {
    pub fn new(shaders: &'a Shaders) -> Self {
        Self { shaders, encoder: shaders.device.create_command_encoder(&Default::default()) }
    }

    pub fn into_encoder(self) -> wgpu::CommandEncoder {
        self.encoder
    }

    pub fn swap_encoder(&mut self, encoder: &mut wgpu::CommandEncoder) {
        std::mem::swap(&mut self.encoder, encoder);
    }

    /// Zeros outside any pool, so they may be dropped before the submission.
    pub fn zeros<T: Pod>(&self, len: usize) -> Buffer<T> {
        let raw = self.shaders.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("voxwave"),
            size: (len * size_of::<T>()).max(4) as u64,
            usage: STORAGE,
            mapped_at_creation: false,
        });
        Buffer::new(raw, len, None)
    }

    /// Copies all of `from` to `to`, from item `first` on.
    pub fn copy<T>(&mut self, from: &Buffer<T>, to: &Buffer<T>, first: usize) {
        let offset = (first * size_of::<T>()) as u64;
        self.encoder.copy_buffer_to_buffer(from.raw(), 0, to.raw(), offset, from.bytes());
    }

    pub fn clear(&mut self, buffer: &wgpu::Buffer) {
        self.encoder.clear_buffer(buffer, 0, None);
    }

    /// A small read-only buffer, filled without the queue.
    pub fn constants<T: Pod>(&self, items: &[T]) -> wgpu::Buffer {
        let contents = if items.is_empty() { &[0; 4] } else { bytemuck::cast_slice(items) };
        let usage = wgpu::BufferUsages::STORAGE;
        self.shaders.count_traffic(contents.len() as u64, 0);
        self.shaders.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    pub fn dispatch<J: Pod>(&mut self, kernel: &Kernel, jobs: &Jobs<J>, buffers: &[&wgpu::Buffer]) {
        self.dispatch_entries(kernel, &jobs.entries, jobs.groups, buffers);
    }

    fn dispatch_entries(
        &mut self,
        kernel: &Kernel,
        entries: &[u8],
        groups: u32,
        buffers: &[&wgpu::Buffer],
    ) {
        if groups == 0 {
            return;
        }
        let (pipeline, list) = (self.shaders.pipeline(kernel), self.constants(entries));
        let entries: Vec<_> = (0..)
            .zip([&&list].into_iter().chain(buffers))
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            })
            .collect();
        let label = Some(kernel.entry_point);
        let layout = pipeline.get_bind_group_layout(0);
        let group = self.shaders.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label,
            layout: &layout,
            entries: &entries,
        });
        let note = |log: &mut Log| log.dispatch(&self.shaders.device, kernel.entry_point, groups);
        let queries = self.shaders.log().as_mut().and_then(note);
        let timestamp_writes =
            queries.as_ref().map(|(query_set, first)| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(*first),
                end_of_pass_write_index: Some(first + 1),
            });
        let mut pass = self
            .encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label, timestamp_writes });
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        let rows = groups.div_ceil(GROUPS_PER_ROW);
        pass.dispatch_workgroups(groups.min(GROUPS_PER_ROW), rows, 1);
    }
}
