//! Decoding on the GPU.

use super::batch::Budget;
use super::inverse::{self, Entropy, Numbers};
use super::restore::{self, Place};
use crate::gpu::{Gpu, Recorder};
use crate::pipeline::cpu::copy_samples;
use crate::pipeline::cut::Cut;
use crate::pipeline::parts::{Coding, Part, Records, in_brick};
use crate::pipeline::record::Record;
use crate::volume::Brick;
use crate::{Result, Sample};

pub type Piece<'a> = (Cut, Record<'a>);

/// Decodes `parts` and reads their samples back. Returns their boxes.
pub fn decode<T: Sample>(
    gpu: &Gpu,
    coding: Coding,
    parts: &mut [Part<'_, T>],
    records: Records<'_, '_>,
    mut entropy: Entropy<'_>,
) -> Result<Vec<Brick>> {
    let read = |Part { index, cut, .. }: &Part<'_, T>| {
        records(*index, cut).map(|own| (*cut, own)).map_err(|error| in_brick(error, &cut.brick))
    };
    let pieces = parts.iter().map(read).collect::<Result<Vec<_>>>()?;
    let mut rest = parts.iter_mut();
    for batch in batches(gpu, &pieces, |cut| cut.part.samples() * size_of::<T>())? {
        let (samples, places) = gpu.guarded(|| read_back(gpu, coding, batch, &mut entropy))?;
        let samples: &[u8] = bytemuck::cast_slice(&samples);
        for (place, part) in places.iter().zip(&mut rest) {
            if let Some(out) = &mut part.out {
                copy_samples(&samples[place.first * size_of::<T>()..], out.view_mut());
            }
        }
    }
    Ok(pieces.iter().map(|(cut, _)| cut.part).collect())
}

/// Each piece's samples, channel after channel, and where they lie.
fn read_back(
    gpu: &Gpu,
    coding: Coding,
    pieces: &[Piece<'_>],
    entropy: &mut Entropy<'_>,
) -> Result<(Vec<u32>, Vec<Place>)> {
    let (mut places, mut first) = (Vec::new(), 0);
    for (Cut { part, .. }, _) in pieces {
        let [_, depth, height, width, _] = part.extent;
        let strides = [depth * height * width, height * width, width, 1, part.channel_samples()];
        places.push(Place { first, strides });
        first += part.samples();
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
    out_bytes: impl Fn(&Cut) -> usize,
) -> Result<Vec<&'a [Piece<'bytes>]>> {
    let (mut budget, mut batches, mut start) = (Budget::new(gpu), Vec::new(), 0);
    for (index, (cut, record)) in pieces.iter().enumerate() {
        let planes = if let Record::Coded(coded) = record { inverse::words(cut, coded) } else { 0 };
        // The budget has room for three copies of each word.
        if budget.overflows_by(&cut.brick, planes.max(out_bytes(cut).div_ceil(12)))? {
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
    let coded = pieces.iter().filter_map(|(cut, record)| match record {
        Record::Coded(coded) => Some((cut, coded)),
        Record::Stored(_) => None,
    });
    let numbers =
        inverse::record(gpu, recorder, coding.coder, &coded.collect::<Vec<_>>(), entropy)?;
    restore::record(recorder, coding, pieces, places, &numbers.buffer, out);
    Ok(numbers)
}
