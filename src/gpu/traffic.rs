//! Counts the bytes that each thread moves to and from devices.

use std::cell::Cell;

/// The bytes that crossed between the host and a GPU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Coded bytes, tables and lists of jobs.
    pub uploaded_bytes: u64,
    /// What was read back.
    pub downloaded_bytes: u64,
}

thread_local! {
    static TRAFFIC: Cell<Traffic> = Cell::default();
}

impl Traffic {
    pub(super) fn add(&mut self, uploaded: u64, downloaded: u64) {
        self.uploaded_bytes += uploaded;
        self.downloaded_bytes += downloaded;
    }
}

pub fn count(uploaded: u64, downloaded: u64) {
    let mut traffic = TRAFFIC.get();
    traffic.add(uploaded, downloaded);
    TRAFFIC.set(traffic);
}

/// What `work` moves on this thread.
pub fn of(work: impl FnOnce() -> crate::Result<()>) -> crate::Result<Traffic> {
    TRAFFIC.take();
    work().map(|()| TRAFFIC.get())
}
