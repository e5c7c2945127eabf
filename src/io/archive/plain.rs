//! Samples as plain bytes.

use super::packing::{ByteOrder, Packing};
use super::run::{Run, axes_of};
use crate::volume::Layout;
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

pub fn sample_type(kind: char, size: usize) -> Option<SampleType> {
    SampleType::ALL.iter().copied().find(|&known| kind_of(known) == kind && known.size() == size)
}

/// The value of a little-endian sample.
pub fn value(sample: &[u8], sample_type: SampleType) -> f64 {
    let (bits, spare) = (ByteOrder::Little.number(sample), 64 - 8 * sample.len());
    match (kind_of(sample_type), sample.len()) {
        ('f', 4) => f32::from_bits(bits as u32).into(),
        ('f', _) => f64::from_bits(bits),
        ('i', _) => ((bits << spare) as i64 >> spare) as f64,
        _ => bits as f64,
    }
}

/// Whether samples of this size should stream. In memory, they and their file would both be there.
pub fn is_large(raw_bytes: u64, memory: u64) -> bool {
    raw_bytes > memory / 4
}

/// Turns big-endian samples of `size` bytes into little-endian ones, and back.
pub fn swap_bytes(samples: &mut [u8], size: usize) {
    if size > 1 {
        samples.chunks_exact_mut(size).for_each(<[u8]>::reverse);
    }
}
