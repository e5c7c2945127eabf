//! Samples as plain bytes.

use super::packing::{ByteOrder, Packing};
use super::run::{Run, axes_of};
use super::{Format, Image};
use crate::volume::{self, Layout};
use crate::{AnyArray, Error, Result, SampleType};

pub fn read(bytes: &[u8], shape: &[usize], sample_type: SampleType) -> Result<Image> {
    let layout = Layout::new(shape, Layout::suggests_channels(shape), sample_type)?;
    check_size(&layout, bytes.len() as u64)?;
    let samples = parse(bytes, &layout, ByteOrder::Little)?;
    Ok(Image::from_file(samples, layout.has_channels(), Format::Raw))
}

pub fn check_size(layout: &Layout, found: u64) -> Result<()> {
    let (shape, sample_type, needed) = (layout.shape(), layout.sample_type(), layout.raw_bytes());
    if needed != found {
        return Err(Error::InvalidShape(format!(
            "{shape:?} of {sample_type} takes {needed} bytes, but the file has {found}"
        )));
    }
    Ok(())
}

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
    let mut samples = zeroed(layout)?;
    whole_run(layout, order).read(own, layout.sample_type(), bytes_mut(&mut samples));
    Ok(samples)
}

/// All the samples, in raster order.
pub fn whole_run(layout: &Layout, order: ByteOrder) -> Run {
    Run::plain(axes_of(layout.shape()), layout.sample_type(), order)
}

pub fn too_short(needed: u64, found: usize) -> Error {
    Error::Truncated(format!("its samples take {needed} bytes, but only {found} are there"))
}

pub fn zeroed(layout: &Layout) -> Result<AnyArray> {
    with_sample_type!(layout.sample_type(), T => volume::zeroed::<T>(layout.shape()).map(AnyArray::from))
}

/// The array must be in standard layout, as that of an [`Image`] is.
pub fn bytes(samples: &AnyArray) -> &[u8] {
    with_array!(samples, array => bytemuck::cast_slice(array.as_slice().unwrap_or_default()))
}

pub fn bytes_mut(samples: &mut AnyArray) -> &mut [u8] {
    with_array!(samples, array => bytemuck::cast_slice_mut(array.as_slice_mut().unwrap_or_default()))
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
