//! Runs jobs on several threads and hands their results over in order.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{Workers, Workspace};
use crate::base::threads;
use crate::{Error, Result};

/// How many results per thread may wait for a slow job ahead of them.
pub const WAITING_PER_THREAD: usize = 4;

pub type Work<'a, Job, Output> = &'a (dyn Fn(&mut Workspace, &mut Job) -> Result<Output> + Sync);
pub type Deliver<'a, Output> = &'a mut (dyn FnMut(Output) -> Result<()> + Send);

/// Each thread keeps one workspace for all its jobs. The first error in job order ends the run.
pub fn run<Job: Send, Output: Send>(
    workers: Workers<'_>,
    jobs: Vec<Job>,
    work: Work<'_, Job, Output>,
    deliver: Deliver<'_, Output>,
) -> Result<()> {
    let queue = Queue::new(jobs, deliver, WAITING_PER_THREAD * workers.threads);
    threads::run_each(workers.threads, &|_| queue.serve(workers, work));
    queue.outcome()
}

pub struct Queue<'a, Job, Output> {
    inner: Mutex<Inner<'a, Job, Output>>,
    advanced: Condvar,
    /// How far beyond the next to be delivered a job may start.
    window: usize,
}

struct Inner<'a, Job, Output> {
    /// With their numbers, ascending.
    jobs: VecDeque<(usize, Job)>,
    deliver: Deliver<'a, Output>,
    total: usize,
    delivered: usize,
    /// From the next to be delivered on.
    waiting: VecDeque<Option<Result<Output>>>,
    error: Option<Error>,
}

impl<Job, Output> Inner<'_, Job, Output> {
    fn has_ended(&self) -> bool {
        self.error.is_some() || self.delivered == self.total
    }
}

impl<'a, Job, Output> Queue<'a, Job, Output> {
    pub fn new(jobs: Vec<Job>, deliver: Deliver<'a, Output>, window: usize) -> Self {
        let (total, waiting) = (jobs.len(), VecDeque::new());
        let jobs = jobs.into_iter().enumerate().collect();
        let inner = Inner { jobs, deliver, total, delivered: 0, waiting, error: None };
        Self { inner: Mutex::new(inner), advanced: Condvar::new(), window }
    }

    /// Takes one job at a time until the run ends.
    pub fn serve(&self, workers: Workers<'_>, work: Work<'_, Job, Output>) {
        let _guard = self.stop_on_panic();
        workers.with_workspace(|workspace| {
            while let Some((number, mut job)) =
                self.ready().and_then(|mut own| own.jobs.pop_front())
            {
                self.finish(
                    number,
                    workers.check_cancelled().and_then(|()| work(workspace, &mut job)),
                );
            }
        });
    }

    pub fn finish(&self, number: usize, result: Result<Output>) {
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

    /// A panic in the caller's callback must not leave the other threads waiting for its job.
    pub fn stop_on_panic(&self) -> impl Drop {
        StopOnPanic(self)
    }

    pub fn outcome(self) -> Result<()> {
        self.lock().error.take().map_or(Ok(()), Err)
    }

    fn lock(&self) -> MutexGuard<'_, Inner<'a, Job, Output>> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until a job may start. An empty queue is waited on too, as jobs can come back.
    fn ready(&self) -> Option<MutexGuard<'_, Inner<'a, Job, Output>>> {
        self.wait(&|inner| {
            inner.jobs.front().is_some_and(|job| job.0 < inner.delivered + self.window)
        })
    }

    /// `None` if the run ends first.
    fn wait(
        &self,
        until: &dyn Fn(&Inner<'a, Job, Output>) -> bool,
    ) -> Option<MutexGuard<'_, Inner<'a, Job, Output>>> {
        let inner =
            self.advanced.wait_while(self.lock(), |inner| !inner.has_ended() && !until(inner));
        Some(inner.unwrap_or_else(PoisonError::into_inner)).filter(|inner| !inner.has_ended())
    }
}

#[cfg(feature = "gpu")]
impl<Job, Output> Queue<'_, Job, Output> {
    /// The numbers and the jobs, as many as `count` makes of the number that is left, which may be none.
    pub fn take(&self, count: &dyn Fn(usize) -> usize) -> Option<(Vec<usize>, Vec<Job>)> {
        let jobs = &mut self.ready()?.jobs;
        let count = count(jobs.len()).min(jobs.len());
        Some(jobs.drain(..count).unzip())
    }

    pub fn give_back(&self, jobs: &mut dyn Iterator<Item = (usize, Job)>) {
        let mut inner = self.lock();
        for (number, job) in jobs {
            let place = inner.jobs.partition_point(|other| other.0 < number);
            inner.jobs.insert(place, (number, job));
        }
        self.advanced.notify_all();
    }

    /// Looks after each finished job, and returns false if the run ends first.
    pub fn wait_until(&self, holds: &dyn Fn() -> bool) -> bool {
        self.wait(&|_| holds()).is_some()
    }
}

struct StopOnPanic<'a, 'sink, Job, Output>(&'a Queue<'sink, Job, Output>);

impl<Job, Output> Drop for StopOnPanic<'_, '_, Job, Output> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.lock().error = Some(Error::Cancelled);
            self.0.advanced.notify_all();
        }
    }
}
