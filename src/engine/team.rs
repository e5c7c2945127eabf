//! GPUs that work beside the CPU, and the record of what they did.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{Builder, JoinHandle};

use super::pace::Pace;
use crate::Result;
use crate::gpu::{Gpu, adapters};

/// GPUs that share jobs with the CPU, for [`Device::All`](super::Device::All). Clones share one record of their work.
#[derive(Clone, Debug)]
pub struct Team {
    shared: Arc<Shared>,
    /// Only a team whose GPU opens in the background has one.
    opener: Option<Arc<Opener>>,
}

#[derive(Debug, Default)]
struct Shared {
    members: OnceLock<Vec<TeamMember>>,
    pace: Mutex<Pace>,
    is_abandoned: AtomicBool,
}

#[derive(Debug)]
struct Opener {
    thread: Mutex<Option<JoinHandle<()>>>,
    shared: Arc<Shared>,
}

/// A process that exits or forks while a driver loads may crash, so the step in hand is waited for.
impl Drop for Opener {
    fn drop(&mut self) {
        self.shared.is_abandoned.store(true, Ordering::Relaxed);
        let thread = self.thread.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        drop(thread.map(JoinHandle::join));
    }
}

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
        let members = Vec::from_iter(gpus.into_iter().map(TeamMember::new)).into();
        Self { shared: Arc::new(Shared { members, ..Shared::default() }), opener: None }
    }

    /// One that has no member until `open` has given one. That is told when nobody waits for it any more.
    pub(super) fn opening(open: impl FnOnce(&AtomicBool) -> Option<Gpu> + Send + 'static) -> Self {
        let shared = Arc::new(Shared::default());
        let own = shared.clone();
        let join = move || {
            let gpu = open(&own.is_abandoned);
            own.members.get_or_init(|| Vec::from_iter(gpu.map(TeamMember::new)));
        };
        let opener =
            Opener { thread: Builder::new().spawn(join).ok().into(), shared: shared.clone() };
        Self { shared, opener: Some(Arc::new(opener)) }
    }

    /// Whether its GPU takes only what it can finish before the CPU would.
    pub(super) fn is_paced(&self) -> bool {
        self.opener.is_some()
    }

    pub(super) fn pace(&self) -> MutexGuard<'_, Pace> {
        self.shared.pace.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens every hardware GPU or, if there is none, every software adapter.
    pub fn open() -> Result<Self> {
        let all = adapters();
        // One card can appear under several back ends.
        let kind = |index: usize| (all[index].is_software(), all[index].info().backend);
        let chosen = (0..all.len()).filter(|&index| kind(index) == kind(0));
        Ok(Self::new(chosen.map(|index| all[index].open()).collect::<Result<Vec<_>>>()?))
    }

    /// Its GPUs. The team of [`Device::auto`](super::Device::auto) has none until one has opened.
    pub fn members(&self) -> &[TeamMember] {
        self.shared.members.get().map_or(&[], Vec::as_slice)
    }
}

impl TeamMember {
    fn new(gpu: Gpu) -> Self {
        Self { gpu, bricks: AtomicU64::new(0), failure: OnceLock::new() }
    }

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

    pub(crate) fn count_bricks(&self, bricks: usize) {
        self.bricks.fetch_add(bricks as u64, Ordering::Relaxed);
    }

    /// The first reason is kept.
    pub(crate) fn fail(&self, why: String) {
        self.failure.get_or_init(|| why);
    }
}
