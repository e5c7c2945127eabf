//! Conversion on the GPU, in integer arithmetic.

use bytemuck::{Pod, Zeroable};

use super::{Conversion, Converter, Domain, Knee, Rounding, Survey};
use crate::SampleType;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Gpu, Jobs, Kernel, Recorder, Work, bare_shader};
use crate::volume::Brick;

const CONVERT: Kernel = Kernel {
    entry_point: "convert",
    source: bare_shader!("shared/long", "transform/layers/lens", "transform/layers/convert"),
    buffers: &[Read, Read, Write],
};

const HOLES: &[&str] = bare_shader!("transform/layers/holes");
const REDUCE: Kernel = Kernel { entry_point: "holes_reduce", source: HOLES, buffers: &[Write] };
const ENLARGE: Kernel = Kernel { entry_point: "holes_enlarge", ..REDUCE };

const THREADS: usize = 256;

/// `Keys` of wgsl/transform/layers/lens.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Keys {
    low: i64,
    high: i64,
    skipped: i64,
    skips: u64,
}

impl From<Survey> for Keys {
    fn from(Survey { low, high, skipped, .. }: Survey) -> Self {
        Self { low, high, skipped: skipped.unwrap_or(0), skips: skipped.is_some().into() }
    }
}

/// `Lens` of the same: where a brick's samples are, and how they become numbers.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Lens {
    rounded: Keys,
    base: i64,
    first: u32,
    count: u32,
    sample_bytes: u32,
    is_float: u32,
    is_signed: u32,
    rounds: u32,
    rounding: i32,
    kind: u32,
    step: u32,
    exponent: i32,
    low_bits: u32,
    table: u32,
    table_length: u32,
    specials: u32,
    special_count: u32,
    unused: u32,
}

/// Where the samples of a brick lie in a buffer, channel after channel.
#[derive(Clone, Copy)]
pub struct Packed {
    pub sample_type: SampleType,
    /// A multiple of four.
    pub first_byte: usize,
    pub count: usize,
}

impl Lens {
    /// Adds the conversion's keys to `values`.
    pub fn new(
        Packed { sample_type, first_byte, count }: Packed,
        rounding: Option<Rounding>,
        conversion: Option<&Conversion>,
        values: &mut Vec<i64>,
    ) -> Self {
        let mut lens = Self {
            first: (first_byte / 4) as u32,
            count: count as u32,
            sample_bytes: sample_type.size() as u32,
            is_float: sample_type.is_float().into(),
            is_signed: sample_type.is_signed().into(),
            ..Self::zeroed()
        };
        if let Some(rounding) = rounding {
            let bits = rounding.integer_bits() as i32;
            lens.rounding = if sample_type.is_float() { rounding.exponent } else { bits };
            (lens.rounds, lens.rounded) = (1, rounding.data.into());
        }
        let Some(Conversion { domain, low_bits, specials, .. }) = conversion else { return lens };
        let mut add = |keys: &[i64]| {
            values.extend(keys);
            ((values.len() - keys.len()) as u32, keys.len() as u32)
        };
        (lens.low_bits, (lens.specials, lens.special_count)) = (*low_bits, add(specials));
        match *domain {
            Domain::Keys { base } => lens.base = base,
            Domain::Scaled { step, base, exponent } => {
                (lens.kind, lens.step, lens.exponent) = (1, step, exponent);
                lens.base = base / i64::from(step);
            }
            Domain::Dictionary(ref keys) => {
                (lens.kind, (lens.table, lens.table_length)) = (2, add(keys));
            }
            Domain::Linear(Knee { fraction_bits, field }) => {
                (lens.kind, lens.step, lens.exponent) = (3, fraction_bits, field as i32);
            }
        }
        lens
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    lens: Lens,
    layers: u64,
}

/// `Level` of wgsl/transform/layers/holes.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Level {
    numbers: u32,
    mask: u32,
    height: u32,
    width: u32,
}

/// The slices of a brick's channels, halved until one number is left of each.
fn pyramid(brick: &Brick) -> impl Iterator<Item = [usize; 3]> {
    let [depth, height, width] = brick.dims();
    let halve = |&[slices, height, width]: &[usize; 3]| {
        (height * width > 1).then(|| [slices, height.div_ceil(2), width.div_ceil(2)])
    };
    let first = [depth * brick.channels(), height, width];
    // A slice of one sample has a level above it too, from which its hole is filled.
    let second = halve(&first).unwrap_or(first);
    std::iter::once(first).chain(std::iter::successors(Some(second), halve))
}

/// Those of a brick's layers, and the room for filling their holes.
pub fn items(brick: &Brick, conversion: &Conversion) -> usize {
    let filled = if conversion.has_mask() { conversion.layer_count() - 1 } else { 0 };
    let coarse = pyramid(brick).skip(1).map(|dims| dims.iter().product::<usize>());
    conversion.layer_count() * brick.samples() + 2 * filled * coarse.sum::<usize>()
}

/// Returns a buffer with [`items`] for each brick in turn, which begin with its layers.
pub fn convert(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    samples: &Buffer<u32>,
    bricks: &[(&Brick, Packed, &Converter)],
) -> Buffer<u32> {
    let (mut jobs, mut values, mut end) = (Jobs::default(), Vec::new(), 0);
    let (mut reducing, mut enlarging) = (Vec::new(), Vec::new());
    for &(brick, packed, Converter { rounding, conversion }) in bricks {
        let lens = Lens::new(packed, *rounding, Some(conversion), &mut values);
        jobs.push(Work::threads(packed.count, THREADS), Job { lens, layers: end as u64 });
        let (first, mask) = (end, end + (conversion.layer_count() - 1) * packed.count);
        end = mask + packed.count;
        for numbers in (first..mask).step_by(packed.count).filter(|_| conversion.has_mask()) {
            let level = |numbers: usize, mask: usize, [slices, height, width]: [usize; 3]| {
                let [numbers, mask, height, width] =
                    [numbers, mask, height, width].map(|n| n as u32);
                (Level { numbers, mask, height, width }, slices * (height * width) as usize)
            };
            let mut sizes = pyramid(brick);
            let mut levels = Vec::from_iter(sizes.next().map(|dims| level(numbers, mask, dims)));
            for dims in sizes {
                let count: usize = dims.iter().product();
                levels.push(level(end, end + count, dims));
                end += 2 * count;
            }
            for (round, pair) in levels.windows(2).enumerate() {
                let [(fine, fine_count), (coarse, coarse_count)] = [pair[0], pair[1]];
                for (rounds, count) in [(&mut reducing, coarse_count), (&mut enlarging, fine_count)]
                {
                    let job = HoleJob { fine, coarse, count: count as u32 };
                    Jobs::round(rounds, round).push(Work::threads(count, THREADS), job);
                }
            }
        }
    }
    let layers = gpu.buffer(end);
    recorder.dispatch(
        &CONVERT,
        &jobs,
        &[samples.raw(), &recorder.constants(&values), layers.raw()],
    );
    reducing.iter().for_each(|jobs| recorder.dispatch(&REDUCE, jobs, &[layers.raw()]));
    enlarging.iter().rev().for_each(|jobs| recorder.dispatch(&ENLARGE, jobs, &[layers.raw()]));
    layers
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct HoleJob {
    fine: Level,
    coarse: Level,
    count: u32,
}
