//! Runs jobs on several threads and hands their results over in order.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::cpu::Workspace;
use super::settings::Workers;
use crate::{Error, Result};

/// How many results per thread may wait for a slow job ahead of them.
const WAITING_PER_THREAD: usize = 4;

/// Each thread keeps one workspace for all its jobs. The first error in job order ends the run.
pub fn run<Job, Output: Send>(
    workers: Workers<'_>,
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(&mut Workspace, Job) -> Result<Output> + Sync,
    deliver: impl FnMut(Output) -> Result<()> + Send,
) -> Result<()> {
    let queue = Queue {
        inner: Mutex::new(Inner {
            jobs,
            deliver,
            started: 0,
            delivered: 0,
            waiting: BTreeMap::new(),
            error: None,
        }),
        advanced: Condvar::new(),
        window: WAITING_PER_THREAD * workers.threads,
    };
    let worker = || {
        let _guard = StopOnPanic(&queue);
        workers.with_workspace(|workspace| {
            while let Some((number, job)) = queue.next() {
                queue.finish(number, workers.check_cancelled().and_then(|()| work(workspace, job)));
            }
        });
    };
    std::thread::scope(|scope| {
        for _ in 1..workers.threads {
            // Where the system refuses a thread, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, worker);
        }
        worker();
    });
    queue.lock().error.take().map_or(Ok(()), Err)
}

struct Queue<Jobs, Deliver, Output> {
    inner: Mutex<Inner<Jobs, Deliver, Output>>,
    advanced: Condvar,
    window: usize,
}

struct Inner<Jobs, Deliver, Output> {
    jobs: Jobs,
    deliver: Deliver,
    started: usize,
    delivered: usize,
    waiting: BTreeMap<usize, Result<Output>>,
    error: Option<Error>,
}

impl<Jobs, Deliver, Output> Queue<Jobs, Deliver, Output> {
    fn lock(&self) -> MutexGuard<'_, Inner<Jobs, Deliver, Output>> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<Jobs: Iterator, Deliver: FnMut(Output) -> Result<()>, Output> Queue<Jobs, Deliver, Output> {
    fn next(&self) -> Option<(usize, Jobs::Item)> {
        let is_full = |inner: &mut Inner<_, _, _>| {
            inner.error.is_none() && inner.started >= inner.delivered + self.window
        };
        let mut inner =
            self.advanced.wait_while(self.lock(), is_full).unwrap_or_else(PoisonError::into_inner);
        if inner.error.is_some() {
            return None;
        }
        let job = inner.jobs.next()?;
        inner.started += 1;
        Some((inner.started - 1, job))
    }

    fn finish(&self, number: usize, result: Result<Output>) {
        let inner = &mut *self.lock();
        inner.waiting.insert(number, result);
        while inner.error.is_none()
            && let Some(result) = inner.waiting.remove(&inner.delivered)
        {
            inner.error = result.and_then(&mut inner.deliver).err();
            inner.delivered += 1;
        }
        self.advanced.notify_all();
    }
}

/// A panic in the caller's callback must not leave the other threads waiting for its job.
struct StopOnPanic<'a, Jobs, Deliver, Output>(&'a Queue<Jobs, Deliver, Output>);

impl<Jobs, Deliver, Output> Drop for StopOnPanic<'_, Jobs, Deliver, Output> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.lock().error = Some(Error::Cancelled);
            self.0.advanced.notify_all();
        }
    }
}
