//! Shares bricks out from one queue over GPUs and CPU threads.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use crate::gpu::{Gpu, adapters};
use crate::pipeline::cpu::Workspace;
use crate::pipeline::schedule;
use crate::pipeline::settings::Workers;
use crate::{Device, Error, Result};

/// While one thread waits for its batch, the other reads, uploads or copies out the next.
const LANES: usize = 2;
const BATCH_SAMPLES: usize = 1 << 23;
const MOST_BATCH_BRICKS: usize = 256;

/// GPUs that share jobs with the CPU, for [`Device::All`]. Clones share one record of their work.
#[derive(Clone, Debug)]
pub struct Team(Arc<[TeamMember]>);

/// One GPU of a [`Team`].
#[derive(Debug)]
pub struct TeamMember {
    gpu: Gpu,
    bricks: AtomicU64,
    failure: OnceLock<String>,
}

impl Team {
    /// A team of these GPUs, which may be none.
    pub fn new(gpus: impl IntoIterator<Item = Gpu>) -> Self {
        let member = |gpu| TeamMember { gpu, bricks: AtomicU64::new(0), failure: OnceLock::new() };
        Self(gpus.into_iter().map(member).collect())
    }

    /// Opens every hardware GPU or, if there is none, every software adapter.
    pub fn open() -> Result<Self> {
        let all = adapters();
        // One card can appear under several back ends.
        let kind = |index: usize| (all[index].is_software(), all[index].info().backend);
        let chosen = (0..all.len()).filter(|&index| kind(index) == kind(0));
        Ok(Self::new(chosen.map(|index| all[index].open()).collect::<Result<Vec<_>>>()?))
    }

    /// Its GPUs.
    pub fn members(&self) -> &[TeamMember] {
        &self.0
    }
}

impl TeamMember {
    /// The device.
    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// How many bricks it has encoded or decoded.
    pub fn bricks(&self) -> u64 {
        self.bricks.load(Ordering::Relaxed)
    }

    /// Why it stopped, if it did. The CPU has redone its bricks, and it gets no more.
    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }
}

/// Runs `jobs`, of about `job_samples` each, on a device that has a GPU, and delivers them in order.
pub fn share<Job: Send, Output: Send>(
    device: &Device,
    workers: Workers<'_>,
    jobs: Vec<Job>,
    job_samples: usize,
    on_cpu: impl Fn(&mut Workspace, &mut Job) -> Result<Output> + Sync,
    on_gpu: impl Fn(&Gpu, Workers<'_>, &mut [Job]) -> Result<Vec<Output>> + Sync,
    deliver: impl FnMut(Output) -> Result<()> + Send,
) -> Result<()> {
    let (team, threads) = match device {
        Device::Cpu => (Team::new([]), workers.threads),
        Device::Gpu(gpu) | Device::Hybrid(gpu) => (Team::new([gpu.clone()]), 0),
        Device::All(team) => (team.clone(), workers.threads),
    };
    // Lanes plan their bricks on the threads that have no other work.
    let helpers = workers.with_threads((workers.threads - threads).div_ceil(LANES).max(1));
    let working = || team.0.iter().filter(|member| member.failure().is_none());
    let lanes: Vec<_> = (0..LANES).flat_map(|_| working()).collect();
    // Rounding down leaves the CPU its share.
    let fair_share = match threads {
        0 => jobs.len().div_ceil(LANES),
        _ => jobs.len() / (lanes.len() + threads),
    };
    let batch = (BATCH_SAMPLES / job_samples).min(fair_share).clamp(1, MOST_BATCH_BRICKS);
    let appetites = [vec![batch; lanes.len()], vec![1; threads]].concat();

    let work = |worker: usize, workspace: &mut Workspace, jobs: &mut [Job]| {
        if let Some(member) = lanes.get(worker).filter(|member| member.failure().is_none()) {
            match in_smaller_batches(jobs, &|jobs| on_gpu(&member.gpu, helpers, jobs)) {
                Err(Error::Gpu(why)) if threads > 0 => drop(member.failure.set(why)),
                outcome => {
                    member.bricks.fetch_add(jobs.len() as u64, Ordering::Relaxed);
                    return outcome;
                }
            }
        }
        jobs.iter_mut().map(|job| on_cpu(workspace, job)).collect()
    };
    schedule::run_batches(workers, &appetites, jobs.into_iter(), work, deliver)
}

/// A GPU that is short of memory may still manage half of a batch.
fn in_smaller_batches<Job, Output>(
    jobs: &mut [Job],
    run: &dyn Fn(&mut [Job]) -> Result<Vec<Output>>,
) -> Result<Vec<Output>> {
    match run(jobs) {
        Err(Error::Gpu(_)) if jobs.len() > 1 => {
            let (first, second) = jobs.split_at_mut(jobs.len() / 2);
            let mut outputs = in_smaller_batches(first, run)?;
            outputs.extend(in_smaller_batches(second, run)?);
            Ok(outputs)
        }
        outcome => outcome,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_shrinks_until_it_fits_and_keeps_its_order() {
        let with_room = |room: usize| {
            in_smaller_batches(&mut [1, 2, 3, 4, 5, 6, 7], &|jobs| match jobs.len() <= room {
                true => Ok(jobs.to_vec()),
                false => Err(Error::Gpu("out of memory".into())),
            })
        };
        assert_eq!(with_room(2).unwrap(), [1, 2, 3, 4, 5, 6, 7]);
        assert!(matches!(with_room(0), Err(Error::Gpu(_))));
    }
}
