//! Encodes a volume that lies in the host's memory. CPU threads upload and plan its bricks.

use std::sync::Mutex;

use super::encode::{encode_load, encode_with_cpu_coder, finish};
use super::forward::Planned;
use super::load::Load;
use super::planning::plan_on_device;
use crate::Result;
use crate::choose::{Choice, Goal};
use crate::engine::{Done, Encoded, Workers, Workspace, queue};
use crate::format::record;
use crate::gpu::Gpu;
use crate::simd::{Isa, gather};
use crate::transform::layers::gpu::Packed;
use crate::volume::{AnyView5, Brick, SampleBuffer};

struct Upload<'a, 'samples> {
    gpu: &'a Gpu,
    isa: Isa,
    volume: &'a AnyView5<'samples>,
    goal: &'a Goal,
    load: Load,
}

impl Upload<'_, '_> {
    /// The brick's samples stay in the workspace.
    fn write(
        &self,
        brick: &Brick,
        packed: Packed,
        Workspace { samples, .. }: &mut Workspace,
    ) -> Result<()> {
        self.gpu.host(1).uncounted(|| {
            gather(self.volume, brick, samples);
            self.gpu.write(&self.load.samples, packed.first_byte, samples.padded_bytes())
        })
    }

    /// Writes it too.
    fn plan(&self, brick: Brick, packed: Packed, workspace: &mut Workspace) -> Result<Planned> {
        self.write(&brick, packed, workspace)?;
        let Workspace { words, samples, .. } = workspace;
        let layers = self
            .gpu
            .host(1)
            .working(|| Choice::new(self.isa, samples.as_slice(), &brick, self.goal, words).layers);
        Ok(Planned { brick, packed, layers })
    }
}

/// Lanes that plan on the same threads take a `turn` each. The GPU then starts sooner, and batches
/// end in order, so that none waits in memory for the one before.
pub fn encode(
    gpu: &Gpu,
    workers: Workers<'_>,
    volume: &AnyView5<'_>,
    bricks: &[Brick],
    goal: &Goal,
    turn: Option<&Mutex<()>>,
    done: Done<'_, Encoded>,
) -> Result<()> {
    let (kind, mut first) = (volume.sample_type(), 0);
    let stored = |own: &Planned| {
        let mut samples = SampleBuffer::default();
        gather(volume, &own.brick, &mut samples);
        Ok(record::stored(samples.as_slice().bytes(), &own.brick, own.layers.version()))
    };
    for bricks in Load::runs(gpu, workers.device_memory, bricks, kind) {
        let own_turn = turn.map(Mutex::lock);
        let load = gpu.guarded(|| Ok(Load::new(gpu, bricks, kind)))?;
        let jobs = Vec::from_iter(bricks.iter().copied().zip(load.places.iter().copied()));
        let (upload, mut planned) =
            (Upload { gpu, isa: workers.isa, volume, goal, load }, Vec::new());
        let plan =
            |workspace: &mut Workspace, &mut (brick, packed): &mut (Brick, Packed)| match goal
                .has_klt
            {
                true => upload.write(&brick, packed, workspace).map(|()| None),
                false => upload.plan(brick, packed, workspace).map(Some),
            };
        queue::run(workers, jobs, &plan, &mut |own| {
            planned.extend(own);
            Ok(())
        })?;
        // The covariance of a KLT is work for the device.
        if goal.has_klt {
            planned = plan_on_device(gpu, workers, &upload.load, bricks, goal)?;
        }
        drop(own_turn);
        let done = &move |index, own| done(first + index, own);
        let code = || encode_load(gpu, workers, &upload.load, &planned, goal.coder, &stored, done);
        gpu.host(1).working(code)?;
        first += bricks.len();
    }
    Ok(())
}

/// One brick, with its transforms on the GPU and its coder on this thread.
pub fn encode_hybrid(
    gpu: &Gpu,
    isa: Isa,
    volume: &AnyView5<'_>,
    brick: &Brick,
    goal: &Goal,
    workspace: &mut Workspace,
) -> Result<Encoded> {
    let load = gpu.guarded(|| Ok(Load::new(gpu, &[*brick], volume.sample_type())))?;
    let upload = Upload { gpu, isa, volume, goal, load };
    let planned = upload.plan(*brick, upload.load.places[0], workspace)?;
    gpu.host(1).working(|| {
        let planes = encode_with_cpu_coder(
            gpu,
            isa,
            &upload.load,
            &planned,
            goal.coder,
            &mut workspace.words,
        )?;
        finish(&planned, &planes, &|own| {
            Ok(record::stored(
                workspace.samples.as_slice().bytes(),
                &own.brick,
                own.layers.version(),
            ))
        })
    })
}
