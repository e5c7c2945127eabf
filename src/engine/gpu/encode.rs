//! Encoding on the GPU. CPU threads choose each brick's plan.

use super::budget::{Budget, Needs};
use super::cpu_coder;
use super::forward::{Chains, Layer, Pairs};
use crate::base::Version;
use crate::choose::{Goal, Layers};
use crate::coder::WordBuffers;
use crate::coder::gpu::Chunks;
use crate::engine::{Encoded, Workers, Workspace, queue};
use crate::gpu::{Gpu, Host, Space};
use crate::simd::{Isa, gather};
use crate::volume::{AnyView5, Brick, SampleBuffer};
use crate::{Coder, Error, Result};

struct Planned {
    brick: Brick,
    layers: Layers,
    samples: SampleBuffer,
}

impl Planned {
    fn new(
        host: Host<'_>,
        isa: Isa,
        volume: &AnyView5<'_>,
        brick: &Brick,
        goal: &Goal,
        buffers: &mut WordBuffers,
    ) -> Self {
        let mut samples = SampleBuffer::default();
        host.uncounted(|| gather(volume, brick, &mut samples));
        Self {
            brick: *brick,
            layers: Layers::choose(isa, samples.as_slice(), brick, goal, buffers),
            samples,
        }
    }

    fn layers(&self) -> impl Iterator<Item = Layer<'_>> {
        self.layers
            .each(self.samples.as_slice())
            .map(|(plan, numbers)| (&self.brick, plan, numbers))
    }

    fn needs(&self, pairs: Pairs) -> Result<(Brick, Needs)> {
        let layers = Vec::from_iter(self.layers());
        let Chains { planes, passes, .. } = Chains::new(&layers, pairs, Space::new(usize::MAX))?;
        let words = planes.len() * self.brick.channel_samples();
        // The trees of 32-bit words need room for more bits than the words have.
        let is_roomy = matches!(pairs, Pairs::Likely(Coder::Bcwt))
            && planes.iter().any(|plane| plane.word_bits() == 32);
        let needs = Needs::new(
            &self.brick,
            &passes.space,
            planes.len(),
            words + usize::from(is_roomy) * words / 3,
        );
        let sample_bytes =
            layers.iter().map(|(.., numbers)| numbers.bytes().len().next_multiple_of(4)).sum();
        // Streams are seldom more than half of that, and a batch that fails is halved.
        Ok((self.brick, Needs { sample_bytes, stream_bytes: sample_bytes / 2, ..needs }))
    }

    fn plane_count(&self) -> usize {
        self.layers.plans.iter().map(|plan| plan.transforms.len()).sum()
    }

    fn finish(&self, planes: &[Vec<Vec<u8>>]) -> Encoded {
        let segments = self.layers.record(planes, self.samples.as_slice());
        Encoded { brick: self.brick, segments, span: self.layers.span }
    }
}

pub fn encode(
    gpu: &Gpu,
    workers: Workers<'_>,
    volume: &AnyView5<'_>,
    bricks: &[Brick],
    goal: &Goal,
) -> Result<Vec<Encoded>> {
    let (host, mut planned) = (gpu.host(workers.threads), Vec::new());
    let plan = |workspace: &mut Workspace, brick: &mut Brick| {
        Ok(host
            .working(|| Planned::new(host, workers.isa, volume, brick, goal, &mut workspace.words)))
    };
    queue::run(workers, bricks.to_vec(), &plan, &mut |own| {
        planned.push(own);
        Ok(())
    })?;
    host.working(|| encode_planned(gpu, workers, &planned, goal.coder, Pairs::Likely(goal.coder)))
}

fn encode_planned(
    gpu: &Gpu,
    workers: Workers<'_>,
    planned: &[Planned],
    coder: Coder,
    pairs: Pairs,
) -> Result<Vec<Encoded>> {
    let (host, budget) = (
        gpu.host(workers.threads),
        Budget::new(gpu, workers.device_memory, coder.takes_banks(Version::V2)),
    );
    let needs = planned.iter().map(|own| own.needs(pairs)).collect::<Result<Vec<_>>>()?;
    let mut encoded = Vec::new();
    for batch in budget.batches(&needs)?.into_iter().map(|range| &planned[range]) {
        workers.check_cancelled()?;
        let layers = Vec::from_iter(batch.iter().flat_map(Planned::layers));
        let chunks: Chunks = gpu.guarded(|| {
            let mut recorder = gpu.recorder().with_threads(workers.threads);
            let bands =
                Chains::new(&layers, pairs, budget.space())?.record(gpu, &mut recorder, &layers);
            coder.encode_on_gpu(gpu, recorder, &bands.planes, &bands.banks)
        })?;
        encoded.extend(match (chunks, pairs) {
            (Some(planes), _) => {
                let mut rest = &planes[..];
                let own = Vec::from_iter(
                    batch.iter().map(|own| rest.split_off(..own.plane_count()).unwrap_or_default()),
                );
                host.map(batch.len(), |index| batch[index].finish(own[index]))
            }
            (None, Pairs::Likely(_)) => {
                encode_planned(gpu, workers, batch, coder, Pairs::Certain(coder))?
            }
            (None, _) => return Err(Error::Gpu("a 16-bit word has overflowed".into())),
        });
    }
    Ok(encoded)
}

/// One brick, with its transforms on the GPU and its coder on this thread.
pub fn encode_hybrid(
    gpu: &Gpu,
    isa: Isa,
    volume: &AnyView5<'_>,
    brick: &Brick,
    goal: &Goal,
    Workspace { words: buffers, .. }: &mut Workspace,
) -> Result<Encoded> {
    let (host, budget) = (gpu.host(1), Budget::new(gpu, u64::MAX, false));
    host.working(|| {
        let planned = Planned::new(host, isa, volume, brick, goal, buffers);
        budget.batches(&[planned.needs(Pairs::None)?])?;
        let layers = Vec::from_iter(planned.layers());
        let (planes, [words]) = gpu.guarded(|| {
            let mut recorder = gpu.recorder();
            let bands = Chains::new(&layers, Pairs::None, budget.space())?.record(
                gpu,
                &mut recorder,
                &layers,
            );
            let words =
                gpu.run(recorder, [&bands.banks.first().first(bands.coded_items)?.as_unsigned()])?;
            Ok((bands.planes, words))
        })?;
        let code = |plane| cpu_coder::encode(isa, goal.coder, plane, &words, buffers);
        Ok(planned.finish(&Vec::from_iter(planes.iter().map(code))))
    })
}
