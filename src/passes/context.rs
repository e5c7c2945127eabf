//! The device that passes run on, and buffers to and from it.

use wgpu::util::DeviceExt;
use wgpu::{BufferUsages, CommandEncoder};

use super::checks::{MOST_ITEMS, at_most};
use crate::gpu::{Buffer, Gpu, Recorder};
use crate::{Error, Result};

pub const USAGE: BufferUsages = BufferUsages::STORAGE.union(BufferUsages::COPY_SRC);

mod sealed {
    pub trait Sealed: bytemuck::Pod {}
    impl Sealed for u32 {}
    impl Sealed for i32 {}
}

/// What a [`Buffer`] can hold: `i32` words for the transforms, and `u32` symbols for the coders.
pub trait Item: sealed::Sealed {}
impl Item for u32 {}
impl Item for i32 {}

/// The passes on one device. Each compiles on first use, and clones share what is compiled.
#[derive(Clone, Debug)]
pub struct Passes {
    pub(super) gpu: Gpu,
}

impl From<Gpu> for Passes {
    fn from(gpu: Gpu) -> Self {
        Self { gpu }
    }
}

impl Passes {
    /// The device needs WebGPU's default limits and no features.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        Gpu::from_wgpu(device.clone(), queue.clone()).into()
    }

    /// The most items that a buffer can have on this device: 2^25 with the default limits.
    pub fn max_len(&self) -> usize {
        let limits = self.gpu.device().limits();
        let bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        (bytes / 4).min(MOST_ITEMS as u64) as usize
    }

    /// A buffer that holds `items`.
    pub fn upload<T: Item>(&self, items: &[T]) -> Result<Buffer<T>> {
        self.check_len(items.len())?;
        let contents = if items.is_empty() { &[0; 4] } else { bytemuck::cast_slice(items) };
        let usage = USAGE | BufferUsages::COPY_DST;
        let descriptor = wgpu::util::BufferInitDescriptor { label: None, contents, usage };
        let create = || Ok(self.gpu.device().create_buffer_init(&descriptor));
        Ok(Buffer::new(self.gpu.guarded(create)?, items.len(), None))
    }

    /// The first `len` items of a buffer of yours, which needs the usages `STORAGE` and `COPY_SRC`.
    pub fn wrap<T: Item>(&self, buffer: &wgpu::Buffer, len: usize) -> Result<Buffer<T>> {
        if !buffer.usage().contains(USAGE) || buffer.size() == 0 || !buffer.size().is_multiple_of(4)
        {
            let needs =
                "a buffer needs the usages STORAGE and COPY_SRC, and a whole number of items";
            return Err(Error::InvalidSetting(needs.into()));
        }
        let whole = usize::try_from(buffer.size() / 4).unwrap_or(usize::MAX);
        self.check_len(whole)?;
        Buffer::new(buffer.clone(), whole, None).first(len)
    }

    /// Submits what `encoder` holds, waits, and returns the items. The encoder starts afresh.
    pub fn read<T: Item>(
        &self,
        encoder: &mut CommandEncoder,
        buffer: &Buffer<T>,
    ) -> Result<Vec<T>> {
        let [items] =
            self.gpu.guarded(|| self.gpu.run(self.take_over(encoder), [&buffer.as_unsigned()]))?;
        Ok(bytemuck::cast_vec(items))
    }

    /// A recorder that holds what `encoder` held.
    pub(super) fn take_over(&self, encoder: &mut CommandEncoder) -> Recorder<'_> {
        let mut recorder = self.gpu.recorder();
        recorder.swap_encoder(encoder);
        recorder
    }

    /// Lets `pass` add to the caller's encoder.
    pub(super) fn record<R>(
        &self,
        encoder: &mut CommandEncoder,
        pass: impl FnOnce(&mut Recorder<'_>) -> R,
    ) -> Result<R> {
        self.gpu.guarded(|| {
            let mut recorder = self.take_over(encoder);
            let result = pass(&mut recorder);
            recorder.swap_encoder(encoder);
            Ok(result)
        })
    }

    pub(super) fn check_len(&self, len: usize) -> Result<()> {
        at_most(len, self.max_len(), "a buffer on this device")
    }
}

/// A copy of `source` at the start of `len` items.
pub fn copy_of<T: Item>(recorder: &mut Recorder<'_>, source: &Buffer<T>, len: usize) -> Buffer<T> {
    let copy = recorder.zeros(len);
    recorder.copy(source, &copy, 0);
    copy
}
