//! Runs jobs without the GIL, and stops them on Ctrl-C.
//!
//! Python runs signal handlers on its main thread only, so that thread waits and another works.

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::Builder;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use voxwave::CancelToken;

/// A job on fewer bytes ends too soon to repay a thread.
pub const BRIEF_JOB_BYTES: u64 = 4 << 20;

/// For a job that borrows: after Ctrl-C, waits until it has seen `cancel`.
pub fn joined<T: Send>(
    py: Python<'_>,
    cancel: &CancelToken,
    is_brief: bool,
    job: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    if is_brief {
        return Ok(py.detach(job));
    }
    py.detach(|| {
        let (sender, receiver) = channel();
        std::thread::scope(|scope| {
            Builder::new().spawn_scoped(scope, move || sender.send(job()).is_ok())?;
            wait(&receiver, cancel)
        })
    })
}

/// For a job that may be stuck on the network: after Ctrl-C, leaves it to end by itself.
pub fn detached<T: Send + 'static>(
    py: Python<'_>,
    cancel: &CancelToken,
    job: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    py.detach(|| {
        let (sender, receiver) = channel();
        Builder::new().spawn(move || sender.send(job()).is_ok())?;
        wait(&receiver, cancel)
    })
}

fn wait<T>(result: &Receiver<T>, cancel: &CancelToken) -> PyResult<T> {
    loop {
        match result.recv_timeout(Duration::from_millis(50)) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("voxwave's worker thread panicked"));
            }
            Err(RecvTimeoutError::Timeout) => {
                let signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
                signals.inspect_err(|_| cancel.cancel())?;
            }
        }
    }
}
