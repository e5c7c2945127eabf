//! Runs jobs on several threads and hands their results over in order.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{Workers, Workspace};
use crate::base::threads;
use crate::{Error, Result};

/// How many results per thread may wait for a slow job ahead of them.
const WAITING_PER_THREAD: usize = 4;

pub type Work<'a, Job, Output> = &'a (dyn Fn(&mut Workspace, &mut Job) -> Result<Output> + Sync);
pub type Deliver<'a, Output> = &'a mut (dyn FnMut(Output) -> Result<()> + Send);

/// Each thread keeps one workspace for all its jobs. The first error in job order ends the run.
pub fn run<Job: Send, Output: Send>(
    workers: Workers<'_>,
    jobs: Vec<Job>,
    work: Work<'_, Job, Output>,
    deliver: Deliver<'_, Output>,
) -> Result<()> {
    let queue = Queue::new(jobs.into_iter(), deliver, WAITING_PER_THREAD * workers.threads);
    threads::run_each(workers.threads, &|_| {
        let _guard = StopOnPanic(&queue);
        workers.with_workspace(|workspace| {
            while let Some((number, mut job)) = queue.next() {
                queue.finish(
                    number,
                    workers.check_cancelled().and_then(|()| work(workspace, &mut job)),
                );
            }
        });
    });
    queue.lock().error.take().map_or(Ok(()), Err)
}

/// Runs a worker for each of `appetites`, which takes that many jobs at a time. `work` is given
/// the worker's number.
#[cfg(feature = "gpu")]
pub fn run_batches<Job: Send, Output: Send>(
    workers: Workers<'_>,
    appetites: &[usize],
    jobs: Vec<Job>,
    work: impl Fn(usize, &mut Workspace, &mut [Job]) -> Result<Vec<Output>> + Sync,
    deliver: Deliver<'_, Output>,
) -> Result<()> {
    // A batch is delivered as the result of its first job.
    let deliver = |outputs: Vec<Output>| outputs.into_iter().try_for_each(&mut *deliver);
    let window = appetites.iter().map(|appetite| WAITING_PER_THREAD.max(2 * appetite)).sum();
    let queue = Queue::new(jobs.into_iter(), deliver, window);
    let worker = |index: usize, mut batch: Option<(usize, Vec<Job>)>| {
        let _guard = StopOnPanic(&queue);
        workers.with_workspace(|workspace| {
            while let Some((first, mut jobs)) = batch.take() {
                let outputs =
                    workers.check_cancelled().and_then(|()| work(index, workspace, &mut jobs));
                queue.finish(first, outputs);
                (1..jobs.len()).for_each(|later| queue.finish(first + later, Ok(Vec::new())));
                batch = queue.next_batch(appetites[index]);
            }
        });
    };
    // Each worker has its first batch before any can take a second.
    let firsts: Vec<_> = appetites.iter().map_while(|&count| queue.next_batch(count)).collect();
    std::thread::scope(|scope| {
        for (index, batch) in firsts.into_iter().enumerate() {
            let (first, worker) = (batch.0, &worker);
            let thread = std::thread::Builder::new();
            if let Err(error) = thread.spawn_scoped(scope, move || worker(index, Some(batch))) {
                queue.finish(first, Err(error.into()));
            }
        }
    });
    queue.lock().error.take().map_or(Ok(()), Err)
}

struct Queue<Jobs, Sink, Output> {
    inner: Mutex<Inner<Jobs, Sink, Output>>,
    advanced: Condvar,
    window: usize,
}

struct Inner<Jobs, Sink, Output> {
    jobs: Jobs,
    deliver: Sink,
    started: usize,
    delivered: usize,
    /// From the next to be delivered on.
    waiting: VecDeque<Option<Result<Output>>>,
    error: Option<Error>,
}

impl<Jobs, Sink, Output> Queue<Jobs, Sink, Output> {
    fn new(jobs: Jobs, deliver: Sink, window: usize) -> Self {
        let waiting = VecDeque::new();
        let inner = Inner { jobs, deliver, started: 0, delivered: 0, waiting, error: None };
        Self { inner: Mutex::new(inner), advanced: Condvar::new(), window }
    }

    fn lock(&self) -> MutexGuard<'_, Inner<Jobs, Sink, Output>> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<Jobs: Iterator, Sink: FnMut(Output) -> Result<()>, Output> Queue<Jobs, Sink, Output> {
    fn next(&self) -> Option<(usize, Jobs::Item)> {
        self.next_batch(1).and_then(|(number, mut jobs)| Some((number, jobs.pop()?)))
    }

    /// The number of the first job, and at most `count` jobs.
    fn next_batch(&self, count: usize) -> Option<(usize, Vec<Jobs::Item>)> {
        let is_full = |inner: &mut Inner<_, _, _>| {
            inner.error.is_none() && inner.started >= inner.delivered + self.window
        };
        let mut inner =
            self.advanced.wait_while(self.lock(), is_full).unwrap_or_else(PoisonError::into_inner);
        if inner.error.is_some() {
            return None;
        }
        let (first, jobs) = (inner.started, Vec::from_iter(inner.jobs.by_ref().take(count)));
        inner.started += jobs.len();
        (!jobs.is_empty()).then_some((first, jobs))
    }

    fn finish(&self, number: usize, result: Result<Output>) {
        let inner = &mut *self.lock();
        let place = number - inner.delivered;
        inner.waiting.resize_with(inner.waiting.len().max(place + 1), || None);
        inner.waiting[place] = Some(result);
        while inner.error.is_none()
            && let Some(result) = inner.waiting.front_mut().and_then(Option::take)
        {
            inner.waiting.pop_front();
            inner.error = result.and_then(&mut inner.deliver).err();
            inner.delivered += 1;
        }
        self.advanced.notify_all();
    }
}

/// A panic in the caller's callback must not leave the other threads waiting for its job.
struct StopOnPanic<'a, Jobs, Sink, Output>(&'a Queue<Jobs, Sink, Output>);

impl<Jobs, Sink, Output> Drop for StopOnPanic<'_, Jobs, Sink, Output> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.lock().error = Some(Error::Cancelled);
            self.0.advanced.notify_all();
        }
    }
}
