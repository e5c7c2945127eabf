//! The host's share of a batch: the threads that do it, and the time that it takes.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use super::Shaders;
use crate::base::threads::{self, Shelf};

thread_local! {
    /// Since when this thread's work counts, if it does.
    static COUNTING: Cell<Option<Duration>> = const { Cell::new(None) };
}

#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub(super) shaders: &'a Shaders,
    pub(super) threads: usize,
}

impl Host<'_> {
    /// Runs `work`, whose time a profile counts as the host's.
    pub fn working<R>(self, work: impl FnOnce() -> R) -> R {
        let before = self.count(true);
        let result = work();
        self.count(before);
        result
    }

    /// Waits or copies samples, which a profile does not count.
    pub fn uncounted<R>(self, work: impl FnOnce() -> R) -> R {
        let before = self.count(false);
        let result = work();
        self.count(before);
        result
    }

    /// What `work` makes of each number below `count`, on all the threads.
    pub fn map<R: Send>(self, count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
        let results = Vec::from_iter((0..count).map(|_| Shelf::default()));
        self.each(count, &|index| results[index].put(work(index)));
        results.iter().filter_map(Shelf::take).collect()
    }

    fn each(self, count: usize, work: &(dyn Fn(usize) + Sync)) {
        /// Fewer do not repay a thread.
        const FEWEST_EACH: usize = 4;
        let next = AtomicUsize::new(0);
        let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < count);
        let threads = self.threads.min(count / FEWEST_EACH).max(1);
        self.uncounted(|| {
            threads::run_each(threads, &|_| {
                self.working(|| std::iter::from_fn(take).for_each(work))
            })
        });
    }

    /// Starts or stops this thread's count, and returns whether it was running.
    fn count(self, counts: bool) -> bool {
        let mut log = self.shaders.log();
        let now = log.is_some().then(thread_time);
        let since = COUNTING.replace(now.filter(|_| counts));
        if let (Some(log), Some(now), Some(since)) = (log.as_mut(), now, since) {
            log.host_time += now.saturating_sub(since);
        }
        since.is_some()
    }
}

/// The processor time of this thread, which a software adapter's threads cannot stretch.
#[cfg(unix)]
fn thread_time() -> Duration {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

#[cfg(not(unix))]
fn thread_time() -> Duration {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}
