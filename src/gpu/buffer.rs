//! Typed device buffers.

use std::marker::PhantomData;

use super::pool::Pool;

/// Room for `len` items on the device. It returns to its pool when dropped, so it must outlive
/// the submission of every pass that uses it.
pub struct Buffer<T> {
    raw: wgpu::Buffer,
    len: usize,
    pool: Option<Pool>,
    item: PhantomData<T>,
}

impl<T> Buffer<T> {
    pub(super) fn new(raw: wgpu::Buffer, len: usize, pool: Option<Pool>) -> Self {
        Self { raw, len, pool, item: PhantomData }
    }

    pub fn raw(&self) -> &wgpu::Buffer {
        &self.raw
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> u64 {
        (self.len * size_of::<T>()) as u64
    }

    #[cfg(test)]
    pub fn as_unsigned(&self) -> Buffer<u32> {
        Buffer::new(self.raw.clone(), self.bytes() as usize / 4, None)
    }

    /// Drops a buffer that is not fit to be used again.
    pub(super) fn discard(mut self) {
        self.pool = None;
    }
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        if let Some(pool) = &self.pool {
            pool.give(self.raw.clone());
        }
    }
}
