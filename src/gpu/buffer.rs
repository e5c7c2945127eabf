//! Typed device buffers.

use std::fmt;
use std::marker::PhantomData;

use wgpu::BufferUsages;

use super::pool::Pool;
use crate::{Error, Result};

pub(super) const STORAGE: BufferUsages =
    BufferUsages::STORAGE.union(BufferUsages::COPY_SRC).union(BufferUsages::COPY_DST);

/// Items of one type on the device, which [passes](crate::passes) read and write.
pub struct Buffer<T> {
    raw: wgpu::Buffer,
    len: usize,
    /// A pool takes the buffer back when it is dropped, so such a buffer must outlive the
    /// submission of every pass that uses it.
    pool: Option<Pool>,
    item: PhantomData<T>,
}

impl<T> fmt::Debug for Buffer<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Buffer<{}>({} items)", std::any::type_name::<T>(), self.len)
    }
}

impl<T> Buffer<T> {
    pub(crate) fn new(raw: wgpu::Buffer, len: usize, pool: Option<Pool>) -> Self {
        Self { raw, len, pool, item: PhantomData }
    }

    /// With arbitrary contents.
    pub(super) fn pooled(pool: &Pool, len: usize) -> Self {
        Self::new(pool.take((len * size_of::<T>()) as u64), len, Some(pool.clone()))
    }

    /// The wgpu buffer, which may be longer than the items.
    pub fn raw(&self) -> &wgpu::Buffer {
        &self.raw
    }

    /// The number of items.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no items.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The first `len` items, in the same memory.
    pub fn first(&self, len: usize) -> Result<Self> {
        if len > self.len {
            return Err(Error::InvalidShape(format!("{self:?} has fewer than {len} items")));
        }
        Ok(Self::new(self.raw.clone(), len, None))
    }

    pub(crate) fn bytes(&self) -> u64 {
        (self.len * size_of::<T>()) as u64
    }

    pub(crate) fn alias(&self) -> Self {
        Self::new(self.raw.clone(), self.len, None)
    }

    pub(crate) fn as_unsigned(&self) -> Buffer<u32> {
        Buffer::new(self.raw.clone(), self.bytes() as usize / 4, None)
    }

    /// Drops a buffer without handing it out again.
    pub(crate) fn discard(mut self) {
        self.pool.take().inspect(|pool| pool.give(&self.raw, false));
    }
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        if let Some(pool) = &self.pool {
            pool.give(&self.raw, true);
        }
    }
}
