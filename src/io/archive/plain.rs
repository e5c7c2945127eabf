//! Samples as plain bytes.

use std::io::Write;

use super::packing::{ByteOrder, Packing};
use super::run::{Run, axes_of, permuted};
use crate::volume::{Layout, Number};
use crate::{AnyArray, Error, Result, SampleType};

/// If `runs` are all the samples, plain and in raster order: in groups of how many their bytes
/// are reversed.
pub fn raster_swap<'a>(runs: impl Iterator<Item = &'a Run>, layout: &Layout) -> Option<usize> {
    let mut runs = runs.peekable();
    let (packing, mut next) = (runs.peek()?.packing, 0usize);
    for run in runs {
        if run.first != next || run.packing != packing || !run.is_contiguous() {
            return None;
        }
        next = next.checked_add(run.sample_count())?;
    }
    let plain = [ByteOrder::Little, ByteOrder::Big]
        .map(|order| Packing::plain(layout.sample_type(), order));
    (plain.contains(&packing) && next == layout.shape().iter().product::<usize>())
        .then_some(packing.swap)
}

/// The array at the front of `bytes`.
pub fn parse(bytes: &[u8], layout: &Layout, order: ByteOrder) -> Result<AnyArray> {
    let needed = layout.raw_bytes();
    let own = bytes.get(..needed as usize).ok_or_else(|| too_short(needed, bytes.len()))?;
    let mut samples = AnyArray::zeroed(layout)?;
    whole_run(layout, order).read(own, layout.sample_type(), samples.bytes_mut());
    Ok(samples)
}

/// All the samples, in raster order.
pub fn whole_run(layout: &Layout, order: ByteOrder) -> Run {
    Run::plain(axes_of(layout.shape()), layout.sample_type(), order)
}

/// Whether the samples stay where they are if their axes come in this order.
pub fn is_raster(shape: &[usize], order: &[usize]) -> bool {
    order.iter().filter(|&&axis| shape[axis] > 1).is_sorted()
}

/// With the axes in this order.
pub fn write_permuted(
    samples: &AnyArray,
    order: &[usize],
    byte_order: ByteOrder,
    out: &mut dyn Write,
) -> Result<()> {
    if byte_order == ByteOrder::Little && is_raster(samples.shape(), order) {
        return Ok(out.write_all(bytes(samples))?);
    }
    let run = Run::plain(permuted(samples.shape(), order), samples.sample_type(), byte_order);
    run.render(bytes(samples), samples.sample_type(), |row| Ok(out.write_all(row)?))
}

pub fn too_short(needed: u64, found: usize) -> Error {
    Error::Truncated(format!("its samples take {needed} bytes, but only {found} are there"))
}

/// The array must be in raster order, as that of an image is.
pub fn bytes(samples: &AnyArray) -> &[u8] {
    samples.as_slice().bytes()
}

/// NumPy's letter for the kind of a type: `u`, `i` or `f`.
pub fn kind_of(sample_type: SampleType) -> char {
    sample_type.name().chars().next().unwrap_or('u')
}

/// Never `f16`, as readers widen half floats.
pub fn sample_type(kind: char, size: usize) -> Option<SampleType> {
    let mut known = SampleType::ALL.iter().copied().filter(|&known| known != SampleType::F16);
    known.find(|&known| kind_of(known) == kind && known.size() == size)
}

/// The value of a little-endian sample.
pub fn value(sample: &[u8], sample_type: SampleType) -> f64 {
    let (bits, spare) = (ByteOrder::Little.number(sample), 64 - 8 * sample.len());
    match (kind_of(sample_type), sample.len()) {
        ('f', 2) => half::f16::from_bits(bits as u16).to_f64(),
        ('f', 4) => f32::from_bits(bits as u32).into(),
        ('f', _) => f64::from_bits(bits),
        ('i', _) => ((bits << spare) as i64 >> spare) as f64,
        _ => bits as f64,
    }
}

/// Appends the values of little-endian samples.
pub fn to_reals(samples: &[u8], sample_type: SampleType, reals: &mut Vec<f64>) {
    with_sample_type!(sample_type, T => {
        let samples = samples.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>);
        reals.extend(samples.map(T::to_real));
    })
}

/// Appends the nearest samples.
pub fn from_reals(reals: &[f64], sample_type: SampleType, samples: &mut Vec<u8>) {
    with_sample_type!(sample_type, T => {
        let own = Vec::from_iter(reals.iter().copied().map(T::from_real));
        samples.extend_from_slice(bytemuck::cast_slice(&own));
    })
}

pub fn fill(samples: &mut [u8], sample_type: SampleType, value: f64) {
    let mut one = Vec::new();
    from_reals(&[value], sample_type, &mut one);
    samples.chunks_exact_mut(one.len()).for_each(|sample| sample.copy_from_slice(&one));
}

/// How many bytes of samples are handled at once, so that they stay in cache between the steps.
pub const PIECE_BYTES: usize = 1 << 18;

/// Whether samples of this size should stream. In memory, they and their file would both be there.
pub fn is_large(raw_bytes: u64, memory: u64) -> bool {
    raw_bytes > memory / 4
}
