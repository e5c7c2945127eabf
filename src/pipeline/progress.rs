//! Progress reports and cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How far a job has come, in bytes of raw samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Finished so far.
    pub done_bytes: u64,
    /// The whole job.
    pub total_bytes: u64,
}

/// Stops jobs from any thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every job that holds this token return [`Error::Cancelled`](crate::Error::Cancelled)
    /// once its current bricks are done.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
