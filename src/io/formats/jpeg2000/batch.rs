//! Shares pictures out among the threads and GPUs of a device.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::embedded;
use super::goal::Task;
use super::high_throughput::{self, CpuCoder};
use super::picture::Part;
use crate::base::threads::try_map;
use crate::codec::Settings;
use crate::{Error, Result};

/// Is given each task's number and codestream, from any thread and in any order.
pub type Deliver<'a> = &'a (dyn Fn(usize, Vec<u8>) -> Result<()> + Sync);

struct Job<'a> {
    tasks: &'a [Task<'a>],
    part: Part,
    settings: &'a Settings,
    deliver: Deliver<'a>,
    /// The first task that nobody has taken.
    next: Mutex<usize>,
}

pub fn encode_all(
    tasks: &[Task<'_>],
    part: Part,
    settings: &Settings,
    deliver: Deliver<'_>,
) -> Result<()> {
    let job = Job { tasks, part, settings, deliver, next: Mutex::new(0) };
    let threads = settings.workers(tasks.len())?.threads;
    let on_cpu = || job.on_cpu(&mut std::iter::from_fn(|| job.take(|_| 1)).flatten());
    match &settings.device {
        #[cfg(feature = "gpu")]
        crate::Device::Gpu(gpu) if part == Part::HighThroughput => {
            let mut coder = super::gpu::GpuCoder { gpu, threads };
            while let Some(batch) = job.take_batch(&coder) {
                job.on_gpu(&mut coder, batch)?;
            }
            Ok(())
        }
        #[cfg(feature = "gpu")]
        crate::Device::All(team) if part == Part::HighThroughput => {
            let members = team.members().iter().filter(|member| member.failure().is_none());
            let workers =
                Vec::from_iter(members.map(Some).chain(std::iter::repeat_n(None, threads)));
            let work = |member: Option<_>| {
                job.ending(member.map_or_else(on_cpu, |member| job.as_member(member)))
            };
            try_map(workers.len(), workers, work).map(drop)
        }
        device if device.includes_cpu() => {
            try_map(threads, 0..threads, |_| job.ending(on_cpu())).map(drop)
        }
        _ => Err(Error::InvalidSetting(match part {
            Part::One => {
                "JPEG 2000 Part 1 is written on the CPU only; HTJ2K is also on a GPU".into()
            }
            Part::HighThroughput => {
                "HTJ2K is written on the CPU, a GPU or all devices, but not as a hybrid".into()
            }
        })),
    }
}

impl Job<'_> {
    /// As many as `count` says, given those that are left.
    fn take(&self, count: impl Fn(&[Task<'_>]) -> usize) -> Option<Range<usize>> {
        let mut next = self.next.lock().unwrap_or_else(PoisonError::into_inner);
        let first = Some(*next).filter(|&first| first < self.tasks.len())?;
        *next += count(&self.tasks[first..]);
        Some(first..*next)
    }

    /// An error leaves no tasks to the other threads.
    fn ending(&self, outcome: Result<()>) -> Result<()> {
        if outcome.is_err() {
            self.take(|rest| rest.len());
        }
        outcome
    }

    fn on_cpu(&self, numbers: &mut dyn Iterator<Item = usize>) -> Result<()> {
        let isa = self.settings.instruction_set.resolve()?;
        let mut coder = CpuCoder::new(isa);
        for number in numbers {
            let task = &self.tasks[number];
            let stream = match self.part {
                Part::One => embedded::encode(isa, task, &mut coder.pool)?,
                Part::HighThroughput => high_throughput::encode(&[*task], &mut coder, 1)?.remove(0),
            };
            (self.deliver)(number, stream)?;
        }
        Ok(())
    }
}

#[cfg(feature = "gpu")]
impl Job<'_> {
    fn take_batch(&self, coder: &super::gpu::GpuCoder<'_>) -> Option<Range<usize>> {
        let memory = self.settings.memory.unwrap_or(u64::MAX);
        self.take(|rest| coder.batch_size(rest.iter().map(|task| task.picture), memory))
    }

    fn on_gpu(&self, coder: &mut super::gpu::GpuCoder<'_>, batch: Range<usize>) -> Result<()> {
        let threads = coder.threads;
        let streams = high_throughput::encode(&self.tasks[batch.clone()], coder, threads)?;
        try_map(threads, batch.zip(streams), |(number, stream)| (self.deliver)(number, stream))
            .map(drop)
    }

    /// If its GPU fails, this thread redoes the batch on the CPU.
    fn as_member(&self, member: &crate::TeamMember) -> Result<()> {
        let mut coder = super::gpu::GpuCoder { gpu: member.gpu(), threads: 1 };
        while let Some(mut batch) = self.take_batch(&coder) {
            match self.on_gpu(&mut coder, batch.clone()) {
                Err(Error::Gpu(why)) => {
                    member.fail(why);
                    return self.on_cpu(&mut batch);
                }
                outcome => outcome.map(|()| member.count_bricks(batch.len()))?,
            }
        }
        Ok(())
    }
}
