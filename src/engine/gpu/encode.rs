//! Codes planned bricks whose samples are on the device, in batches that fit it.

use std::ops::Range;

use super::budget::{Budget, Needs};
use super::cpu_coder;
use super::forward::{Chains, Pairs, Planned};
use super::load::Load;
use crate::base::Version;
use crate::coder::WordBuffers;
use crate::coder::gpu::Chunks;
use crate::engine::{Done, Encoded, Workers};
use crate::format::record::Segments;
use crate::gpu::{Gpu, Space};
use crate::simd::Isa;
use crate::volume::Brick;
use crate::{Coder, Error, Result};

/// Gives the record of a brick that coding does not shrink.
pub type Stored<'a> = &'a (dyn Fn(&Planned) -> Result<Segments> + Sync);

fn needs(planned: &Planned, pairs: Pairs) -> Result<(Brick, Needs)> {
    let Chains { planes, passes, .. } =
        Chains::new(std::slice::from_ref(planned), pairs, Space::new(usize::MAX))?;
    let words = planes.len() * planned.brick.channel_samples();
    // The trees of 32-bit words need room for more bits than the words have.
    let is_roomy = matches!(pairs, Pairs::Likely(Coder::Bcwt))
        && planes.iter().any(|plane| plane.word_bits() == 32);
    let coded_words = words + usize::from(is_roomy) * words / 3;
    let needs = Needs::new(&planned.brick, &passes.space, planes.len(), coded_words);
    let layer_bytes = 4 * planned.layer_items();
    // Streams are seldom more than half of the numbers, and a batch that fails is halved.
    let stream_bytes = layer_bytes.max(planned.raw_bytes()) / 2;
    Ok((planned.brick, Needs { layer_bytes, stream_bytes, ..needs }))
}

/// `planes` has the chunks of every plane of every layer.
pub fn finish(planned: &Planned, planes: &[Vec<Vec<u8>>], stored: Stored<'_>) -> Result<Encoded> {
    let Planned { brick, layers, .. } = planned;
    let segments =
        layers.record(planes, brick, planned.raw_bytes()).map_or_else(|| stored(planned), Ok)?;
    Ok(Encoded { brick: *brick, segments, span: layers.span })
}

pub fn encode_load(
    gpu: &Gpu,
    workers: Workers<'_>,
    load: &Load,
    planned: &[Planned],
    coder: Coder,
    stored: Stored<'_>,
    done: Done<'_, Encoded>,
) -> Result<()> {
    let budget =
        Budget::new(gpu, load.leaves(workers.device_memory), coder.takes_banks(Version::V2));
    let coding = Coding { gpu, workers, load, planned, budget, coder, stored, done };
    coding.batches(0..planned.len(), Pairs::Likely(coder))
}

struct Coding<'a> {
    gpu: &'a Gpu,
    workers: Workers<'a>,
    load: &'a Load,
    planned: &'a [Planned],
    budget: Budget,
    coder: Coder,
    stored: Stored<'a>,
    done: Done<'a, Encoded>,
}

impl Coding<'_> {
    fn batches(&self, bricks: Range<usize>, pairs: Pairs) -> Result<()> {
        let needs = self.planned[bricks.clone()].iter().map(|own| needs(own, pairs));
        for batch in self.budget.batches(&needs.collect::<Result<Vec<_>>>()?)? {
            self.workers.check_cancelled()?;
            let batch = bricks.start + batch.start..bricks.start + batch.end;
            match (self.code(&self.planned[batch.clone()], pairs)?, pairs) {
                (Some(chunks), _) => self.hand_over(batch, &chunks)?,
                (None, Pairs::Likely(coder)) => self.batches(batch, Pairs::Certain(coder))?,
                (None, _) => return Err(Error::Gpu("a 16-bit word has overflowed".into())),
            }
        }
        Ok(())
    }

    /// `None` if a word overflowed a block with pairs.
    fn code(&self, batch: &[Planned], pairs: Pairs) -> Result<Option<Chunks>> {
        let gpu = self.gpu;
        gpu.guarded(|| {
            let mut recorder = gpu.recorder().with_threads(self.workers.threads);
            let chains = Chains::new(batch, pairs, self.budget.space())?;
            let bands = chains.record(gpu, &mut recorder, &self.load.samples, batch);
            self.coder.encode_on_gpu(gpu, recorder, &bands.planes, &bands.banks)
        })
    }

    /// Brick by brick, so that each reaches the file while it is in the cache.
    fn hand_over(&self, bricks: Range<usize>, chunks: &Chunks) -> Result<()> {
        let (batch, mut end) = (&self.planned[bricks.clone()], 0);
        let planes = Vec::from_iter(batch.iter().map(|own| {
            let first = end;
            end += own.layers.plans.iter().map(|plan| plan.transforms.len()).sum::<usize>();
            first..end
        }));
        let hand_over = |index: usize| {
            let planes = planes[index].clone().map(chunks).collect::<Result<Vec<_>>>()?;
            (self.done)(bricks.start + index, finish(&batch[index], &planes, self.stored)?);
            Ok(())
        };
        self.gpu.host(self.workers.threads).map(batch.len(), hand_over).into_iter().collect()
    }
}

/// The chunks of one brick's planes, from transforms on the GPU and the coder on this thread.
pub fn encode_with_cpu_coder(
    gpu: &Gpu,
    isa: Isa,
    load: &Load,
    planned: &Planned,
    coder: Coder,
    buffers: &mut WordBuffers,
) -> Result<Vec<Vec<Vec<u8>>>> {
    let (budget, batch) = (Budget::new(gpu, u64::MAX, false), std::slice::from_ref(planned));
    budget.batches(&[needs(planned, Pairs::None)?])?;
    let (planes, [words]) = gpu.guarded(|| {
        let (mut recorder, chains) =
            (gpu.recorder(), Chains::new(batch, Pairs::None, budget.space())?);
        let bands = chains.record(gpu, &mut recorder, &load.samples, batch);
        let words =
            gpu.run(recorder, [&bands.banks.first().first(bands.coded_items)?.as_unsigned()])?;
        Ok((bands.planes, words))
    })?;
    Ok(planes.iter().map(|plane| cpu_coder::encode(isa, coder, plane, &words, buffers)).collect())
}
