//! Hands the bricks of a job to the engines that its device names.

use super::jobs::Records;
use super::{Coding, Device, Encoded, PartJob, Workers, Workspace, cpu, in_brick, queue};
#[cfg(feature = "gpu")]
use super::{
    gpu,
    share::{BatchWork, Sharing},
};
use crate::Result;
use crate::base::Version;
use crate::choose::Goal;
use crate::volume::{AnyView5, AnyViewMut5, Brick, SampleBuffer};

/// Delivers `bricks` in order. Their origins are in `volume`.
pub fn encode_bricks(
    device: &Device,
    workers: Workers<'_>,
    volume: &AnyView5<'_>,
    bricks: &[Brick],
    goal: &Goal,
    deliver: &mut (dyn FnMut(Encoded) -> Result<()> + Send),
) -> Result<()> {
    let on_cpu = |workspace: &mut Workspace, brick: &mut Brick| {
        Ok(cpu::encode(workers.isa, volume, brick, goal, workspace))
    };
    let bricks = bricks.to_vec();
    // Only a team comes here with version 1, and its CPU then works alone.
    match if goal.version == Version::V1 { &Device::Cpu } else { device } {
        Device::Cpu => queue::run(workers, bricks, &on_cpu, deliver),
        #[cfg(feature = "gpu")]
        Device::Hybrid(gpu) => {
            let work = |workspace: &mut Workspace, brick: &mut Brick| {
                gpu::encode_hybrid(gpu, workers.isa, volume, brick, goal, workspace)
            };
            queue::run(overlapping(workers), bricks, &work, deliver)
        }
        #[cfg(feature = "gpu")]
        device => {
            let turn = matches!(device, Device::Gpu(_)).then(Default::default);
            let on_gpu: BatchWork<'_, _, _> = &|gpu, workers, bricks, done| {
                gpu::encode(gpu, workers, volume, bricks, goal, turn.as_ref(), done)
            };
            let job_samples = bricks[0].samples();
            Sharing { job_samples, on_cpu: Some(&on_cpu), on_gpu }
                .run(device, workers, bricks, deliver)
        }
    }
}

/// As [`encode_bricks`], on the GPU that holds the volume.
#[cfg(feature = "gpu")]
pub fn encode_resident(
    workers: Workers<'_>,
    volume: &gpu::Resident<'_>,
    bricks: &[Brick],
    goal: &Goal,
    deliver: &mut (dyn FnMut(Encoded) -> Result<()> + Send),
) -> Result<()> {
    let on_gpu: BatchWork<'_, _, _> = &|gpu, workers, bricks, done| {
        gpu.host(1).working(|| volume.encode(workers, bricks, goal, done))
    };
    let sharing = Sharing { job_samples: bricks[0].samples(), on_cpu: None, on_gpu };
    sharing.run(&volume.gpu.clone().into(), workers, bricks.to_vec(), deliver)
}

/// Reports the place of each part, in order, once its samples are there.
pub fn decode_parts(
    device: &Device,
    workers: Workers<'_>,
    coding: Coding,
    jobs: Vec<PartJob<'_>>,
    records: Records<'_, '_>,
    report: &mut (dyn FnMut(&Brick) + Send),
) -> Result<()> {
    let deliver = &mut |place: Brick| {
        report(&place);
        Ok(())
    };
    let on_cpu = |workspace: &mut Workspace, PartJob { index, part, out }: &mut PartJob<'_>| {
        let (mut spare, kind) = (SampleBuffer::default(), coding.sample_type);
        let out = match out {
            Some(out) => out.reborrow(),
            None => AnyViewMut5::brick(kind, &part.place, spare.resize(kind, part.place.samples())),
        };
        let decoded = records(*index, part)
            .and_then(|record| cpu::decode(workers.isa, coding, &record, part, out, workspace));
        decoded.map(|()| part.place).map_err(|error| in_brick(error, &part.brick))
    };
    match device {
        Device::Cpu => queue::run(workers, jobs, &on_cpu, deliver),
        #[cfg(feature = "gpu")]
        Device::Hybrid(gpu) => {
            let work = |workspace: &mut Workspace, job: &mut PartJob<'_>| {
                let entropy = gpu::Entropy::OnCpu(workers.isa, &mut workspace.words);
                Ok(gpu::decode(
                    gpu,
                    Workers { threads: 1, ..workers },
                    coding,
                    std::slice::from_mut(job),
                    records,
                    entropy,
                )?[0])
            };
            queue::run(overlapping(workers), jobs, &work, deliver)
        }
        #[cfg(feature = "gpu")]
        device => {
            let on_gpu: BatchWork<'_, _, _> = &|gpu, workers, jobs, done| {
                let places = gpu::decode(gpu, workers, coding, jobs, records, gpu::Entropy::OnGpu)?;
                places.into_iter().enumerate().for_each(|(index, place)| done(index, place));
                Ok(())
            };
            let job_samples = jobs.first().map_or(1, |job| job.part.brick.samples());
            Sharing { job_samples, on_cpu: Some(&on_cpu), on_gpu }
                .run(device, workers, jobs, deliver)
        }
    }
}

/// Each thread takes one brick through both the GPU and the CPU. With one thread more than cores,
/// the two kinds of work overlap.
#[cfg(feature = "gpu")]
fn overlapping(workers: Workers<'_>) -> Workers<'_> {
    Workers { threads: workers.threads + 1, ..workers }
}
