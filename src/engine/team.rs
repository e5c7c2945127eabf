//! GPUs that work beside the CPU, and the record of what they did.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::gpu::{Gpu, adapters};

/// GPUs that share jobs with the CPU, for [`Device::All`](super::Device::All). Clones share one record of their work.
#[derive(Clone, Debug)]
pub struct Team(Arc<[TeamMember]>);

/// One GPU of a [`Team`].
#[derive(Debug)]
pub struct TeamMember {
    gpu: Gpu,
    bricks: AtomicU64,
    failure: OnceLock<String>,
}

impl Team {
    /// A team of these GPUs, which may be none.
    pub fn new(gpus: impl IntoIterator<Item = Gpu>) -> Self {
        let member = |gpu| TeamMember { gpu, bricks: AtomicU64::new(0), failure: OnceLock::new() };
        Self(gpus.into_iter().map(member).collect())
    }

    /// Opens every hardware GPU or, if there is none, every software adapter.
    pub fn open() -> Result<Self> {
        let all = adapters();
        // One card can appear under several back ends.
        let kind = |index: usize| (all[index].is_software(), all[index].info().backend);
        let chosen = (0..all.len()).filter(|&index| kind(index) == kind(0));
        Ok(Self::new(chosen.map(|index| all[index].open()).collect::<Result<Vec<_>>>()?))
    }

    /// Its GPUs.
    pub fn members(&self) -> &[TeamMember] {
        &self.0
    }
}

impl TeamMember {
    /// The device.
    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// How many bricks it has encoded or decoded.
    pub fn bricks(&self) -> u64 {
        self.bricks.load(Ordering::Relaxed)
    }

    /// Why it stopped, if it did. The CPU has redone its bricks, and it gets no more.
    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    pub(super) fn count_bricks(&self, bricks: usize) {
        self.bricks.fetch_add(bricks as u64, Ordering::Relaxed);
    }

    /// The first reason is kept.
    pub(super) fn fail(&self, why: String) {
        self.failure.get_or_init(|| why);
    }
}
