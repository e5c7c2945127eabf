//! Shares bricks out from one queue over GPUs and CPU threads.

use super::queue::{self, Deliver, Work};
use super::{Device, Team, Workers, Workspace};
use crate::gpu::Gpu;
use crate::{Error, Result};

/// While one thread waits for its batch, the other reads, uploads or copies out the next.
const LANES: usize = 2;
/// A brick gives the default coder some 400 lanes, whatever its size.
const BATCH_BRICKS: usize = 64;
/// Small bricks come in larger numbers.
const BATCH_SAMPLES: usize = 1 << 25;
const MOST_BATCH_BRICKS: usize = 1024;

type BatchWork<'a, Job, Output> =
    &'a (dyn Fn(&Gpu, Workers<'_>, &mut [Job]) -> Result<Vec<Output>> + Sync);

/// Runs `jobs`, of about `job_samples` each, on a device that has a GPU, and delivers them in order.
pub fn share<Job: Send, Output: Send>(
    device: &Device,
    workers: Workers<'_>,
    jobs: Vec<Job>,
    job_samples: usize,
    on_cpu: Work<'_, Job, Output>,
    on_gpu: BatchWork<'_, Job, Output>,
    deliver: Deliver<'_, Output>,
) -> Result<()> {
    let (team, threads) = match device {
        Device::Cpu => (Team::new([]), workers.threads),
        Device::Gpu(gpu) | Device::Hybrid(gpu) => (Team::new([gpu.clone()]), 0),
        Device::All(team) => (team.clone(), workers.threads),
    };
    // A lane's host work runs on the threads that have no other, as the other lane is mostly waiting.
    let helpers = Workers {
        threads: (workers.threads - threads).max(1),
        device_memory: workers.device_memory / LANES as u64,
        ..workers
    };
    let working = || team.members().iter().filter(|member| member.failure().is_none());
    let lanes: Vec<_> = (0..LANES).flat_map(|_| working()).collect();
    let full = (BATCH_SAMPLES / job_samples).clamp(BATCH_BRICKS, MOST_BATCH_BRICKS);
    let batch = match threads {
        0 => jobs.len().div_ceil(jobs.len().div_ceil(full).max(1)),
        // Rounding down leaves the CPU its share.
        _ => full.min(jobs.len() / (lanes.len() + threads)),
    }
    .max(1);
    let appetites = [vec![batch; lanes.len()], vec![1; threads]].concat();

    let work = |worker: usize, workspace: &mut Workspace, jobs: &mut [Job]| {
        if let Some(member) = lanes.get(worker).filter(|member| member.failure().is_none()) {
            match in_smaller_batches(jobs, &|jobs| on_gpu(member.gpu(), helpers, jobs)) {
                Err(Error::Gpu(why)) if threads > 0 => member.fail(why),
                outcome => {
                    member.count_bricks(jobs.len());
                    return outcome;
                }
            }
        }
        jobs.iter_mut().map(|job| on_cpu(workspace, job)).collect()
    };
    queue::run_batches(workers, &appetites, jobs, work, deliver)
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
