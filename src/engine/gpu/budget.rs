//! How many bricks fit the buffers of one batch.

use crate::format::Plan;
use crate::gpu::Gpu;
use crate::volume::Brick;
use crate::{Error, Result};

/// The planes, and two copies as scratch.
pub const COPIES: usize = 3;
/// A plane's tables and jobs, in words: they bound a batch of many tiny planes.
pub const PLANE_OVERHEAD: usize = 1 << 12;
/// More than this gains nothing, and makes progress and cancellation coarse.
const MOST_WORDS: usize = 1 << 25;

/// Counts layers into a batch.
pub struct Budget {
    most: usize,
    used: usize,
}

impl Budget {
    pub fn new(gpu: &Gpu) -> Self {
        let limits = gpu.device().limits();
        // A pool's buffer may be a quarter larger than asked, but never passes a power of two.
        let bytes =
            1 << limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).max(1).ilog2();
        Self { most: MOST_WORDS.min(bytes / 4 / COPIES), used: 0 }
    }

    /// Counts a brick in, and returns true if the batch before it has to run first.
    pub fn overflows<'a>(
        &mut self,
        brick: &Brick,
        plans: impl IntoIterator<Item = &'a Plan>,
    ) -> Result<bool> {
        let planes: usize = plans.into_iter().map(|plan| plan.transforms.len()).sum();
        self.overflows_by(brick, planes * (brick.channel_samples() + PLANE_OVERHEAD))
    }

    pub fn overflows_by(&mut self, brick: &Brick, words: usize) -> Result<bool> {
        if words > self.most {
            return Err(Error::Gpu(format!(
                "brick {} is too large for this device's buffers",
                brick.number
            )));
        }
        let overflows = self.used + words > self.most;
        self.used = if overflows { words } else { self.used + words };
        Ok(overflows)
    }
}
