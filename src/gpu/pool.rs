//! Keeps device buffers from one batch to the next.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MOST_KEPT: usize = 12;
const SMALLEST_BYTES: u64 = 1 << 12;

#[derive(Clone)]
pub struct Pool {
    device: wgpu::Device,
    usage: wgpu::BufferUsages,
    spare: Arc<Mutex<Vec<wgpu::Buffer>>>,
}

impl Pool {
    pub fn new(device: &wgpu::Device, usage: wgpu::BufferUsages) -> Self {
        Self { device: device.clone(), usage, spare: Arc::default() }
    }

    pub fn take(&self, bytes: u64) -> wgpu::Buffer {
        // Four sizes to a doubling make it likely that the next batch fits the same buffer.
        let bytes = bytes.max(SMALLEST_BYTES);
        let size = bytes.next_multiple_of(1 << (bytes.ilog2() - 2));
        let mut spare = self.spare();
        match spare.iter().position(|buffer| buffer.size() == size) {
            Some(index) => spare.remove(index),
            None => self.device.create_buffer(&wgpu::BufferDescriptor {
                label: Some("voxwave"),
                size,
                usage: self.usage,
                mapped_at_creation: false,
            }),
        }
    }

    pub fn give(&self, buffer: wgpu::Buffer) {
        let mut spare = self.spare();
        spare.push(buffer);
        if spare.len() > MOST_KEPT {
            spare.remove(0);
        }
    }

    /// After a failed allocation, the kept buffers may be invalid.
    pub fn clear(&self) {
        self.spare().clear();
    }

    fn spare(&self) -> MutexGuard<'_, Vec<wgpu::Buffer>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
