//! Records dispatches into a command encoder.

use bytemuck::Pod;
use wgpu::util::DeviceExt;

use super::buffer::STORAGE;
use super::profile::Log;
use super::{Buffer, Jobs, Kernel, Shaders, Work, host};
use crate::{Error, Result};

/// Must match `GROUPS_PER_ROW` in wgsl/shared/jobs.wgsl.
const GROUPS_PER_ROW: u32 = 1 << 15;

const UNCOMPILED: &str = "a shader is not compiled yet";

/// Whether an error of the GPU came only of [`Gpu::deferring`](super::Gpu::deferring).
pub fn is_uncompiled(why: &str) -> bool {
    why == UNCOMPILED
}

/// A command encoder that passes record into. No pass submits or waits.
pub struct Recorder<'a> {
    shaders: &'a Shaders,
    encoder: wgpu::CommandEncoder,
    threads: usize,
    /// Whether it leaves out dispatches whose shaders are not compiled, and whether it has.
    defers: bool,
    is_incomplete: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(shaders: &'a Shaders) -> Self {
        Self {
            shaders,
            encoder: shaders.device().create_command_encoder(&Default::default()),
            threads: 1,
            defers: false,
            is_incomplete: false,
        }
    }

    pub(super) fn deferring(self, defers: bool) -> Self {
        Self { defers, ..self }
    }

    pub(super) fn into_whole_encoder(self) -> Result<wgpu::CommandEncoder> {
        if self.is_incomplete { Err(Error::Gpu(UNCOMPILED.into())) } else { Ok(self.encoder) }
    }

    /// How many threads its [`host`](Self::host) may use.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// One for the next submission, with as many threads.
    pub fn successor(&self) -> Self {
        Self::new(self.shaders).with_threads(self.threads).deferring(self.defers)
    }

    pub fn host(&self) -> host::Host<'a> {
        host::Host { shaders: self.shaders, threads: self.threads }
    }

    pub fn into_encoder(self) -> wgpu::CommandEncoder {
        self.encoder
    }

    pub fn swap_encoder(&mut self, encoder: &mut wgpu::CommandEncoder) {
        std::mem::swap(&mut self.encoder, encoder);
    }

    /// Zeros outside any pool, so they may be dropped before the submission.
    pub fn zeros<T: Pod>(&self, len: usize) -> Buffer<T> {
        let raw = self.shaders.device().create_buffer(&wgpu::BufferDescriptor {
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

    /// Copies some items of `from` to `to`, from item `first` on.
    pub fn copy_part(
        &mut self,
        from: &Buffer<u32>,
        items: std::ops::Range<usize>,
        to: &Buffer<u32>,
        first: usize,
    ) {
        let [start, first, count] = [items.start, first, items.len()].map(|own| 4 * own as u64);
        self.encoder.copy_buffer_to_buffer(from.raw(), start, to.raw(), first, count);
    }

    pub fn clear_first(&mut self, buffer: &wgpu::Buffer, items: usize) {
        self.encoder.clear_buffer(buffer, 0, Some(4 * items as u64));
    }

    /// A small read-only buffer, filled without the queue.
    pub fn constants<T: Pod>(&self, items: &[T]) -> wgpu::Buffer {
        // A binding must hold at least one item.
        let blank = [T::zeroed()];
        let contents: &[u8] = bytemuck::cast_slice(if items.is_empty() { &blank } else { items });
        let usage = wgpu::BufferUsages::STORAGE;
        self.shaders.count_traffic(contents.len() as u64, 0);
        self.shaders.device().create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    pub fn dispatch<J: Pod>(&mut self, kernel: &Kernel, jobs: &Jobs<J>, buffers: &[&wgpu::Buffer]) {
        self.dispatch_entries(kernel, &jobs.entries, jobs.work, buffers);
    }

    fn dispatch_entries(
        &mut self,
        kernel: &Kernel,
        entries: &[u8],
        work: Work,
        buffers: &[&wgpu::Buffer],
    ) {
        let groups = work.groups as u32;
        if groups == 0 {
            return;
        }
        let pipeline = match self.defers {
            true => self.shaders.pipeline_or_defer(kernel),
            false => Some(self.shaders.pipeline(kernel)),
        };
        self.is_incomplete |= pipeline.is_none();
        let Some(pipeline) = pipeline.filter(|_| !self.is_incomplete) else { return };
        let list = self.constants(entries);
        let entries: Vec<_> = (0..)
            .zip([&&list].into_iter().chain(buffers))
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            })
            .collect();
        let label = Some(kernel.entry_point);
        let layout = pipeline.get_bind_group_layout(0);
        let group = self.shaders.device().create_bind_group(&wgpu::BindGroupDescriptor {
            label,
            layout: &layout,
            entries: &entries,
        });
        let note = |log: &mut Log| log.dispatch(self.shaders.device(), kernel.entry_point, work);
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
