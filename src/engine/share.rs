//! Shares bricks out from one queue over GPUs and CPU threads.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::queue::{Deliver, Queue, WAITING_PER_THREAD, Work};
use super::{Device, Done, Team, TeamMember, Workers, Workspace};
use crate::gpu::{Gpu, is_uncompiled};
use crate::{Error, Result};

/// While one thread waits for its batch, the other reads, uploads or copies out the next.
const LANES: usize = 2;
/// A brick gives the default coder some 400 lanes, whatever its size.
const BATCH_BRICKS: usize = 64;
/// Small bricks come in larger numbers.
const BATCH_SAMPLES: usize = 1 << 25;
const MOST_BATCH_BRICKS: usize = 1024;

pub type BatchWork<'a, Job, Output> =
    &'a (dyn Fn(&Gpu, Workers<'_>, &mut [Job], Done<'_, Output>) -> Result<()> + Sync);
type Batch<Job> = (Vec<usize>, Vec<Job>);

pub struct Sharing<'a, Job, Output> {
    /// About those of each job.
    pub job_samples: usize,
    pub on_cpu: Option<Work<'a, Job, Output>>,
    pub on_gpu: BatchWork<'a, Job, Output>,
}

/// A thread that feeds a GPU.
struct Lane<'a, 'sink, Job, Output> {
    queue: &'a Queue<'sink, Job, Output>,
    on_gpu: BatchWork<'a, Job, Output>,
    helpers: Workers<'a>,
    cpu_threads: usize,
}

impl<Job: Send, Output: Send> Sharing<'_, Job, Output> {
    /// Runs `jobs` on a device that has a GPU, or may get one, and delivers them in order.
    pub fn run(
        &self,
        device: &Device,
        workers: Workers<'_>,
        jobs: Vec<Job>,
        deliver: Deliver<'_, Output>,
    ) -> Result<()> {
        let (team, on_cpu) = match device {
            Device::Cpu => (Team::new([]), self.on_cpu),
            Device::Gpu(gpu) | Device::Hybrid(gpu) => (Team::new([gpu.clone()]), None),
            Device::All(team) => (team.clone(), self.on_cpu),
        };
        let cpu_threads = on_cpu.map_or(0, |_| workers.threads);
        let working = || team.members().iter().filter(|member| member.failure().is_none());
        let eager = Vec::from_iter((0..LANES).flat_map(|_| working()).filter(|_| !team.is_paced()));
        let full = (BATCH_SAMPLES / self.job_samples).clamp(BATCH_BRICKS, MOST_BATCH_BRICKS);
        let batch = match cpu_threads {
            0 => jobs.len().div_ceil(jobs.len().div_ceil(full).max(1)),
            // Rounding down leaves the CPU its share.
            _ => full.min(jobs.len() / (eager.len() + cpu_threads)),
        }
        .max(1);
        let paced = if team.is_paced() { LANES } else { 0 };
        let window = 2 * (batch * eager.len() + full * paced) + WAITING_PER_THREAD * cpu_threads;
        let firsts = eager.len().min(jobs.len().div_ceil(batch));
        let queue = Queue::new(jobs, deliver, window);
        // A lane's host work runs on the threads that have no other, as the other lane is mostly waiting.
        let helpers = Workers {
            threads: (workers.threads - cpu_threads).max(1),
            device_memory: workers.device_memory / LANES as u64,
            ..workers
        };
        let lane = &Lane { queue: &queue, on_gpu: self.on_gpu, helpers, cpu_threads };
        // Each lane has its first batch before any can take a second.
        let firsts = Vec::from_iter((0..firsts).filter_map(|_| queue.take(&|_| batch)));
        let timed = |on_cpu: Work<'_, Job, Output>| {
            queue.serve(workers, &|workspace: &mut Workspace, job: &mut Job| {
                let (start, output) = (Instant::now(), on_cpu(workspace, job));
                team.pace().note_cpu_job(start.elapsed());
                output
            })
        };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new;
            for (member, first) in eager.into_iter().zip(firsts) {
                let number = first.0[0];
                if let Err(error) =
                    thread().spawn_scoped(scope, move || lane.eager(member, first, batch))
                {
                    queue.finish(number, Err(error.into()));
                }
            }
            // The calling thread does what a refused one would have done.
            let Some(on_cpu) = on_cpu else { return };
            (0..paced).for_each(|_| drop(thread().spawn_scoped(scope, || lane.paced(&team, full))));
            (1..cpu_threads)
                .for_each(|_| drop(thread().spawn_scoped(scope, move || timed(on_cpu))));
            timed(on_cpu);
        });
        queue.outcome()
    }
}

impl<Job: Send, Output: Send> Lane<'_, '_, Job, Output> {
    fn eager(&self, member: &TeamMember, first: Batch<Job>, count: usize) {
        let (_guard, mut next) = (self.queue.stop_on_panic(), Some(first));
        while let Some(batch) = next {
            self.run(member, member.gpu(), batch);
            next = member.failure().is_none().then(|| self.queue.take(&|_| count)).flatten();
        }
    }

    /// Holds no brick while the GPU opens or a shader compiles, nor more than it can finish in time.
    fn paced(&self, team: &Team, full: usize) {
        let _guard = self.queue.stop_on_panic();
        if !self.queue.wait_until(&|| !team.members().is_empty() && team.pace().knows_cpu()) {
            return;
        }
        let member = &team.members()[0];
        let gpu = member.gpu().deferring();
        // The other lane may hold a batch, and the CPU gets no further than the queue's window.
        let count = |left: usize| {
            team.pace().batch(full, left.min((2 * LANES - 1) * full), self.cpu_threads)
        };
        while member.failure().is_none()
            && let Some(batch) = self.queue.take(&count).filter(|batch| !batch.0.is_empty())
        {
            let (jobs, start) = (batch.0.len(), Instant::now());
            if self.run(member, &gpu, batch) {
                team.pace().note_batch(jobs, start.elapsed());
            }
            while self.queue.wait_until(&|| true) {
                match gpu.compile_deferred() {
                    Ok(true) => {}
                    Ok(false) => break,
                    Err(error) => return member.fail(error.to_string()),
                }
            }
        }
    }

    /// Finishes the batch and returns true, or gives what is left of it back to the CPU.
    fn run(&self, member: &TeamMember, gpu: &Gpu, (numbers, mut jobs): Batch<Job>) -> bool {
        let is_done = Vec::from_iter(numbers.iter().map(|_| AtomicBool::new(false)));
        let on_gpu = |first: usize, jobs: &mut [Job]| {
            (self.on_gpu)(gpu, self.helpers, jobs, &|index, output| {
                // A batch that fails halfway is run again from its start.
                if !is_done[first + index].swap(true, Ordering::Relaxed) {
                    let _guard = self.queue.stop_on_panic();
                    member.count_bricks(1);
                    self.queue.finish(numbers[first + index], Ok(output));
                }
            })
        };
        let outcome =
            self.helpers.check_cancelled().and_then(|()| in_smaller_batches(0, &mut jobs, &on_gpu));
        let mut left = numbers
            .into_iter()
            .zip(jobs)
            .zip(is_done)
            .filter_map(|(job, is_done)| (!is_done.into_inner()).then_some(job));
        match outcome {
            Ok(()) => {}
            Err(Error::Gpu(why)) if self.cpu_threads > 0 => {
                if !is_uncompiled(&why) {
                    member.fail(why);
                }
                self.queue.give_back(&mut left);
                return false;
            }
            Err(error) => {
                if let Some((number, _)) = left.next() {
                    self.queue.finish(number, Err(error));
                }
            }
        }
        true
    }
}

/// A GPU that is short of memory may still manage half of a batch. `jobs` start at place `first`.
fn in_smaller_batches<Job>(
    first: usize,
    jobs: &mut [Job],
    run: &dyn Fn(usize, &mut [Job]) -> Result<()>,
) -> Result<()> {
    match run(first, jobs) {
        Err(Error::Gpu(why)) if jobs.len() > 1 && !is_uncompiled(&why) => {
            let (earlier, later) = jobs.split_at_mut(jobs.len() / 2);
            in_smaller_batches(first, earlier, run)?;
            in_smaller_batches(first + earlier.len(), later, run)
        }
        outcome => outcome,
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use ndarray::Array4;

    use super::*;
    use crate::simd::Isa;
    use crate::{Decoder, Encoder};

    /// What is delivered of seven jobs, on a GPU that fails after `room` jobs of any batch.
    fn with_room(room: usize, on_cpu: Option<Work<'_, usize, usize>>) -> Result<Vec<usize>> {
        let on_gpu: BatchWork<'_, usize, usize> = &|_, _, jobs, done| {
            jobs.iter().take(room).enumerate().for_each(|(index, &job)| done(index, job));
            if jobs.len() <= room { Ok(()) } else { Err(Error::Gpu("out of memory".into())) }
        };
        let gpu = crate::testing::gpu::GPU.clone();
        let device = if on_cpu.is_some() { Device::All(Team::new([gpu])) } else { gpu.into() };
        let (isa, cancel, workspaces) = (Isa::best(), &Default::default(), &Default::default());
        let workers = Workers { isa, threads: 1, device_memory: u64::MAX, cancel, workspaces };
        let mut delivered = Vec::new();
        let sharing = Sharing { job_samples: 1, on_cpu, on_gpu };
        sharing.run(&device, workers, (1..=7).collect(), &mut |job| {
            delivered.push(job);
            Ok(())
        })?;
        Ok(delivered)
    }

    #[test]
    fn a_batch_that_fails_halfway_shrinks_and_delivers_each_job_once_and_in_order() {
        assert_eq!(with_room(2, None).unwrap(), [1, 2, 3, 4, 5, 6, 7]);
        assert!(matches!(with_room(0, None), Err(Error::Gpu(_))));
        assert_eq!(with_room(0, Some(&|_, job| Ok(*job))).unwrap(), [1, 2, 3, 4, 5, 6, 7]);
    }

    #[test]
    fn the_cpu_starts_alone_and_a_late_gpu_joins_once_it_has_its_shaders() {
        let frames =
            Array4::from_shape_fn((48, 2, 180, 190), |(t, z, y, x)| (t * z + y * x / 64) as u8);
        let encoder = || Encoder::new().frames_together(1);
        let expected = encoder().compress(&frames).unwrap();
        for decodes in [false, true] {
            let (release, held) = mpsc::channel::<()>();
            let team = Team::opening(move |_| held.recv().ok().and_then(|()| Gpu::open().ok()));
            let device = || Device::All(team.clone());
            let job = || match decodes {
                false => assert!(
                    encoder().device(device()).threads(1).compress(&frames).unwrap() == expected
                ),
                true => {
                    let decoded =
                        Decoder::new().device(device()).threads(1).decompress::<u8>(&expected);
                    assert!(decoded.unwrap() == frames.view().into_dyn());
                }
            };
            job();
            assert!(team.members().is_empty());
            release.send(()).unwrap();
            // A job compiles at least one shader, and ends without waiting for the rest.
            let has_joined = |_| {
                job();
                team.members().iter().any(|member| member.bricks() > 0)
            };
            assert!((0..20_000).any(has_joined), "{team:?}");
            assert_eq!(team.members()[0].failure(), None);
        }
    }
}
