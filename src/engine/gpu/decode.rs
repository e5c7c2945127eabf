//! Decoding on the GPU.

use super::budget::Budget;
use super::inverse::{self, Entropy, Numbers};
use super::restore::{self, Piece, Place};
use crate::Result;
use crate::engine::jobs::Records;
use crate::engine::{Coding, PartJob, in_brick};
use crate::format::record::Record;
use crate::gpu::{Gpu, Recorder};
use crate::simd::scatter_bytes;
use crate::volume::{Brick, BrickPart};

/// Decodes `jobs` and reads their samples back. Returns their boxes.
pub fn decode(
    gpu: &Gpu,
    coding: Coding,
    jobs: &mut [PartJob<'_>],
    records: Records<'_, '_>,
    mut entropy: Entropy<'_>,
) -> Result<Vec<Brick>> {
    let read = |PartJob { index, part, .. }: &PartJob<'_>| {
        records(*index, part).map(|own| (*part, own)).map_err(|error| in_brick(error, &part.brick))
    };
    let pieces = jobs.iter().map(read).collect::<Result<Vec<_>>>()?;
    let size = coding.sample_type.size();
    let mut rest = jobs.iter_mut();
    for batch in batches(gpu, &pieces, |part| part.place.samples() * size)? {
        let (samples, places) = gpu.guarded(|| read_back(gpu, coding, batch, &mut entropy))?;
        let samples: &[u8] = bytemuck::cast_slice(&samples);
        for (place, job) in places.iter().zip(&mut rest) {
            if let Some(out) = &mut job.out {
                scatter_bytes(&samples[place.first * size..], out.reborrow());
            }
        }
    }
    Ok(pieces.iter().map(|(part, _)| part.place).collect())
}

/// Each piece's samples, channel after channel, and where they lie.
fn read_back(
    gpu: &Gpu,
    coding: Coding,
    pieces: &[Piece<'_>],
    entropy: &mut Entropy<'_>,
) -> Result<(Vec<u32>, Vec<Place>)> {
    let (mut places, mut first) = (Vec::new(), 0);
    for (BrickPart { place: own, .. }, _) in pieces {
        let [_, depth, height, width, _] = own.extent;
        let strides = [depth * height * width, height * width, width, 1, own.channel_samples()];
        places.push(Place { first, strides });
        first += own.samples();
    }
    let (samples, mut recorder) =
        (gpu.buffer((first * coding.sample_type.size()).div_ceil(4)), gpu.recorder());
    let numbers = record(gpu, &mut recorder, coding, pieces, &places, samples.raw(), entropy)?;
    let [status, samples] = gpu.run(recorder, [numbers.decoding.status(), &samples])?;
    let checked = numbers.decoding.check(&status);
    checked.map_err(|(plane, error)| in_brick(error, &numbers.owners[plane]))?;
    Ok((samples, places))
}

/// Splits `pieces` into runs that fit the device's buffers, with `out_bytes` of output for each.
pub fn batches<'a, 'bytes>(
    gpu: &Gpu,
    pieces: &'a [Piece<'bytes>],
    out_bytes: impl Fn(&BrickPart) -> usize,
) -> Result<Vec<&'a [Piece<'bytes>]>> {
    let (mut budget, mut batches, mut start) = (Budget::new(gpu), Vec::new(), 0);
    for (index, (part, record)) in pieces.iter().enumerate() {
        let planes =
            if let Record::Coded(coded) = record { inverse::words(part, coded) } else { 0 };
        // The budget has room for three copies of each word.
        if budget.overflows_by(&part.brick, planes.max(out_bytes(part).div_ceil(12)))? {
            batches.push(&pieces[start..index]);
            start = index;
        }
    }
    batches.push(&pieces[start..]);
    Ok(batches)
}

/// Records the decoding of one batch into `places` in `out`.
pub fn record(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    coding: Coding,
    pieces: &[Piece<'_>],
    places: &[Place],
    out: &wgpu::Buffer,
    entropy: &mut Entropy<'_>,
) -> Result<Numbers> {
    let coded = pieces.iter().filter_map(|(part, record)| match record {
        Record::Coded(coded) => Some((part, coded)),
        Record::Stored(_) => None,
    });
    let numbers =
        inverse::record(gpu, recorder, coding.coder, &coded.collect::<Vec<_>>(), entropy)?;
    restore::record(recorder, coding, pieces, places, &numbers.buffer, out);
    Ok(numbers)
}
