//! Decoding on the GPU.

use std::sync::Mutex;

use super::budget::{Budget, Needs};
use super::inverse::{Chains, Decoded, Entropy, Piece};
use super::restore::{Place, Restoring};
use crate::Result;
use crate::engine::jobs::Records;
use crate::engine::{Coding, PartJob, Workers, in_brick};
use crate::gpu::{Gpu, Recorder};
use crate::simd::scatter_bytes;
use crate::volume::{Brick, BrickPart};

/// What the batches of one stream share.
pub struct Decoding<'a> {
    gpu: &'a Gpu,
    coding: Coding,
    entropy: Entropy<'a>,
    threads: usize,
    budget: Budget,
}

impl<'a> Decoding<'a> {
    pub fn new(
        gpu: &'a Gpu,
        coding: Coding,
        entropy: Entropy<'a>,
        threads: usize,
        memory: u64,
    ) -> Self {
        let takes_banks =
            matches!(entropy, Entropy::OnGpu) && coding.coder.takes_banks(coding.version);
        Self { gpu, coding, entropy, threads, budget: Budget::new(gpu, memory, takes_banks) }
    }

    /// Reads the records of some parts, each with its index, on all the threads.
    pub fn pieces<'bytes>(
        &self,
        parts: &[(usize, BrickPart)],
        records: Records<'_, 'bytes>,
    ) -> Result<Vec<Piece<'bytes>>> {
        let (coding, may_pair) = (self.coding, matches!(self.entropy, Entropy::OnGpu));
        let read = |at: usize| {
            let (index, part) = parts[at];
            let piece =
                records(index, &part).and_then(|record| Piece::new(coding, part, record, may_pair));
            piece.map_err(|error| in_brick(error, &part.brick))
        };
        self.gpu.host(self.threads).map(parts.len(), read).into_iter().collect()
    }

    /// Splits `pieces` into runs that fit the device, with `out_bytes` of output for each.
    pub fn batches<'piece, 'bytes>(
        &self,
        pieces: &'piece [Piece<'bytes>],
        out_bytes: &dyn Fn(&BrickPart) -> usize,
    ) -> Result<Vec<&'piece [Piece<'bytes>]>> {
        let needs = |Piece { part, needs, .. }: &Piece<'_>| {
            (part.brick, Needs { sample_bytes: out_bytes(part), ..*needs })
        };
        let batches = self.budget.batches(&Vec::from_iter(pieces.iter().map(needs)))?;
        Ok(batches.into_iter().map(|range| &pieces[range]).collect())
    }

    /// Records the decoding of one batch into `places` in `out`.
    pub fn record(
        &mut self,
        pieces: &[Piece<'_>],
        places: &[Place],
        out: &wgpu::Buffer,
    ) -> Result<(Recorder<'a>, Decoded)> {
        let mut recorder = self.gpu.recorder().with_threads(self.threads);
        let chains = Chains::new(self.coding, pieces, self.budget.space());
        let decoded = chains.record(self.gpu, &mut recorder, self.coding, &mut self.entropy)?;
        let (mut restoring, mut layers) =
            (Restoring::default(), decoded.layers.iter().map(Vec::as_slice));
        for (Piece { part, record, .. }, place) in pieces.iter().zip(places) {
            restoring.add(self.coding, part, record, &mut layers, place);
        }
        restoring.record(&mut recorder, &decoded.banks, out);
        Ok((recorder, decoded))
    }

    /// Decodes a batch, and copies each piece's samples to the place of its job.
    fn read_back(&mut self, pieces: &[Piece<'_>], jobs: &mut [PartJob<'_>]) -> Result<()> {
        let (mut places, mut first, size) = (Vec::new(), 0, self.coding.sample_type.size());
        for Piece { part: BrickPart { place: own, .. }, .. } in pieces {
            let [_, depth, height, width, _] = own.extent;
            let strides = [depth * height * width, height * width, width, 1, own.channel_samples()];
            places.push(Place { first, strides });
            first += own.samples();
        }
        let (samples, host) =
            (self.gpu.buffer((first * size).div_ceil(4)), self.gpu.host(self.threads));
        let (recorder, decoded) = self.record(pieces, &places, samples.raw())?;
        let outs = Vec::from_iter(jobs.iter_mut().map(|job| Mutex::new(&mut job.out)));
        let download = self.gpu.download(recorder, &[decoded.decoding.status(), &samples])?;
        let read = download.view()?;
        decoded
            .decoding
            .check(&read[0])
            .map_err(|(plane, error)| in_brick(error, &decoded.owners[plane]))?;
        let bytes: &[u8] = bytemuck::cast_slice(&read[1]);
        host.map(outs.len(), |index| {
            if let Ok(mut out) = outs[index].lock()
                && let Some(out) = &mut **out
            {
                host.uncounted(|| {
                    scatter_bytes(&bytes[places[index].first * size..], out.reborrow())
                });
            }
        });
        Ok(())
    }
}

/// Decodes `jobs` and reads their samples back. Returns their boxes.
pub fn decode(
    gpu: &Gpu,
    workers: Workers<'_>,
    coding: Coding,
    mut jobs: &mut [PartJob<'_>],
    records: Records<'_, '_>,
    entropy: Entropy<'_>,
) -> Result<Vec<Brick>> {
    let mut decoding = Decoding::new(gpu, coding, entropy, workers.threads, workers.device_memory);
    gpu.host(workers.threads).working(|| {
        let pieces = decoding
            .pieces(&Vec::from_iter(jobs.iter().map(|job| (job.index, job.part))), records)?;
        for batch in
            decoding.batches(&pieces, &|part| part.place.samples() * coding.sample_type.size())?
        {
            workers.check_cancelled()?;
            let own = jobs.split_off_mut(..batch.len()).unwrap_or_default();
            gpu.guarded(|| decoding.read_back(batch, own))?;
        }
        Ok(pieces.iter().map(|piece| piece.part.place).collect())
    })
}
