//! Packs samples that lie at any strides in a device buffer.

use bytemuck::{Pod, Zeroable};

use crate::SampleType;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Jobs, Kernel, Recorder, Work, bare_shader};
use crate::volume::Patch;

const PACK: Kernel = Kernel {
    entry_point: "pack_patches",
    source: bare_shader!("engine/patches"),
    buffers: &[Read, Write],
};

const THREADS: usize = 256;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    first: u32,
    extent: [u32; 5],
    strides: [u32; 5],
    sample_bytes: u32,
    first_item: u32,
    items: u32,
}

#[derive(Default)]
pub struct Packing(Jobs<Job>);

impl Packing {
    /// Returns the item after the patch's last.
    pub fn add(&mut self, patch: Patch, kind: SampleType, first_item: usize) -> usize {
        let items = (patch.samples() * kind.size()).div_ceil(4);
        let job = Job {
            first: patch.first as u32,
            extent: patch.extent.map(|own| own as u32),
            strides: patch.strides.map(|own| own as u32),
            sample_bytes: kind.size() as u32,
            first_item: first_item as u32,
            items: items as u32,
        };
        self.0.push(Work::threads(items, THREADS), job);
        first_item + items
    }

    pub fn record(
        &self,
        recorder: &mut Recorder<'_>,
        source: &wgpu::Buffer,
        packed: &wgpu::Buffer,
    ) {
        recorder.dispatch(&PACK, &self.0, &[source, packed]);
    }
}
