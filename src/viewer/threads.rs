//! Does a viewer's jobs on threads.

use std::sync::Arc;
use std::thread::{Builder, JoinHandle};

use super::view::{Arrival, Job, Status, Viewer};
use crate::Result;
use crate::stream::cache::brick_cache::RECENT_BYTES;
use crate::stream::recent::Recent;

pub struct Loader {
    /// For the volume and for the overlay.
    recent: [Arc<Recent>; 2],
    jobs: Vec<(Job, JoinHandle<Result<Arrival>>)>,
}

impl Default for Loader {
    fn default() -> Self {
        Self { recent: [(); 2].map(|()| Arc::new(Recent::new(RECENT_BYTES))), jobs: Vec::new() }
    }
}

impl Loader {
    /// Lands a job that is done, and starts those that the viewer then has. An error concerns that job alone.
    pub fn update(&mut self, viewer: &mut Viewer, now: f64) -> Result<Status> {
        // One at a time keeps the work of a frame bounded.
        if let Some(done) = self.jobs.iter().position(|own| own.1.is_finished()) {
            let (job, thread) = self.jobs.remove(done);
            viewer.land(job, thread.join().unwrap_or_else(|why| std::panic::resume_unwind(why)))?;
        }
        let (status, jobs) = viewer.update(now)?;
        let mut outcome = Ok(status);
        for job in jobs {
            let (subject, window) =
                (viewer.scene.subjects[job.subject].clone(), job.window.clone());
            let recent = viewer.can_decode(&job).then(|| self.recent[job.subject].clone());
            let work = move || match recent {
                Some(recent) => subject.fetch(window, &recent).map(Arrival::Fetched),
                None => subject.samples(&window).map(Arrival::Samples),
            };
            match Builder::new().spawn(work) {
                Ok(thread) => self.jobs.push((job, thread)),
                Err(error) => outcome = viewer.land(job, Err(error.into())).and(outcome),
            }
        }
        outcome
    }
}
