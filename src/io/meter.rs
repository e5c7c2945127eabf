//! Progress and cancellation for jobs on files, whose parts end in any order.

use std::sync::{Mutex, PoisonError};

use crate::codec::Settings;
use crate::{Error, Progress, Result};

pub struct Meter<'a> {
    settings: &'a Settings,
    progress: Mutex<Progress>,
}

impl<'a> Meter<'a> {
    pub fn new(settings: &'a Settings, total_bytes: u64) -> Self {
        Self { settings, progress: Progress { done_bytes: 0, total_bytes }.into() }
    }

    /// Reports that so many more bytes are done, and fails if the job is cancelled.
    pub fn add(&self, bytes: u64) -> Result<()> {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.done_bytes += bytes;
        self.settings.on_progress.iter().for_each(|report| report(*progress));
        if self.settings.cancel.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
