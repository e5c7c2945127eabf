//! Keeps device buffers from one batch to the next.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MOST_KEPT: usize = 24;
const SMALLEST_BYTES: u64 = 1 << 12;

/// It never holds more than it has lent out at one time, and an eighth.
#[derive(Clone)]
pub struct Pool {
    device: wgpu::Device,
    usage: wgpu::BufferUsages,
    stock: Arc<Mutex<Stock>>,
}

#[derive(Default)]
struct Stock {
    spare: Vec<wgpu::Buffer>,
    lent_bytes: u64,
    most_lent_bytes: u64,
}

impl Pool {
    pub fn new(device: &wgpu::Device, usage: wgpu::BufferUsages) -> Self {
        Self { device: device.clone(), usage, stock: Arc::default() }
    }

    pub fn take(&self, bytes: u64) -> wgpu::Buffer {
        // Eight sizes to a doubling make it likely that the next batch fits the same buffer.
        let bytes = bytes.max(SMALLEST_BYTES);
        let size = bytes.next_multiple_of(1 << (bytes.ilog2() - 3));
        let stock = &mut *self.stock();
        stock.lent_bytes += size;
        stock.most_lent_bytes = stock.most_lent_bytes.max(stock.lent_bytes);
        if let Some(index) = stock.spare.iter().position(|buffer| buffer.size() == size) {
            return stock.spare.remove(index);
        }
        let room = stock.most_lent_bytes + stock.most_lent_bytes / 8 - stock.lent_bytes;
        while stock.spare.iter().map(wgpu::Buffer::size).sum::<u64>() > room {
            release(stock.spare.remove(0));
        }
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("voxwave"),
            size,
            usage: self.usage,
            mapped_at_creation: false,
        })
    }

    /// Takes a buffer back, and lends it out again if it `is_reusable`.
    pub fn give(&self, buffer: &wgpu::Buffer, is_reusable: bool) {
        let mut stock = self.stock();
        stock.lent_bytes -= buffer.size();
        stock.spare.extend(is_reusable.then(|| buffer.clone()));
        if stock.spare.len() > MOST_KEPT {
            release(stock.spare.remove(0));
        }
    }

    /// After a failed allocation, the kept buffers may be invalid.
    pub fn clear(&self) {
        self.stock().spare.drain(..).for_each(release);
    }

    fn stock(&self) -> MutexGuard<'_, Stock> {
        self.stock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A browser would keep its memory until the next collection of garbage.
fn release(buffer: wgpu::Buffer) {
    if cfg!(target_family = "wasm") {
        buffer.destroy();
    }
}
