//! Lays a brick out in segments, one for each resolution.

use std::borrow::Cow;

use super::{Plan, stored};
use crate::base::Version;
use crate::primitive::{BitReader, BitWriter, ByteReader, ByteWriter};
use crate::transform::Transform;
use crate::transform::layers::{Conversion, Domain};
use crate::transform::wavelet::LEVELS;
use crate::volume::Brick;
use crate::{Error, Result, SampleType};

const STORED: u8 = 0;
const DIRECT: u8 = 1;
const CONVERTED: u8 = 2;
const STORED_BY_LEVEL: u8 = 3;

/// A stored brick of fewer bytes does not repay further segments.
const FEWEST_PARTED_BYTES: usize = 1 << 15;

pub type Segments = Vec<Vec<u8>>;

pub enum Record<'a> {
    /// The samples as they are, channel after channel.
    Stored(Cow<'a, [u8]>),
    Coded(Coded<'a>),
}

pub struct Coded<'a> {
    /// Without one, the only layer is the samples themselves.
    pub conversion: Option<Conversion>,
    pub layers: Vec<Layer<'a>>,
    /// How many of the finest resolutions were left out, and with them any corrections.
    pub skipped: usize,
}

pub struct Layer<'a> {
    pub plan: Plan,
    /// For each plane, a chunk for each resolution.
    pub planes: Vec<Vec<&'a [u8]>>,
}

impl<'a> Layer<'a> {
    /// The planes that have chunks, which the corrections of a coarse level have not.
    pub fn coded_planes(&self) -> impl Iterator<Item = (&Transform, &[&'a [u8]])> {
        let planes = self.plan.transforms.iter().zip(self.planes.iter().map(Vec::as_slice));
        planes.take_while(|(_, chunks)| !chunks.is_empty())
    }

    /// As [`Plan::corrections`], unless they were left out.
    pub fn corrections(&self, plane: usize) -> Option<(usize, u32)> {
        self.plan.corrections(plane).filter(|&(holder, _)| !self.planes[holder].is_empty())
    }
}

/// The samples as they are, channel after channel.
pub fn stored(raw: &[u8], brick: &Brick, version: Version) -> Segments {
    if raw.len() < FEWEST_PARTED_BYTES || version == Version::V1 {
        return vec![[&[STORED], raw].concat()];
    }
    let mut segments: [Vec<u8>; stored::SEGMENTS] = Default::default();
    segments[0].push(STORED_BY_LEVEL);
    stored::part(raw, brick, &mut segments);
    segments.into()
}

/// The coded planes of all layers, unless they are larger than the brick [`stored`].
pub fn write(
    conversion: Option<&Conversion>,
    plans: &[Plan],
    planes: &[Vec<Vec<u8>>],
    brick: &Brick,
    raw_bytes: usize,
) -> Option<Segments> {
    /// What the index and the brick's label spend on a segment.
    const LISTING_BYTES: usize = 8;
    let mut bits = BitWriter::default();
    bits.bits(if conversion.is_some() { CONVERTED } else { DIRECT }.into(), 8);
    conversion.iter().for_each(|conversion| conversion.write(&mut bits));
    plans.iter().for_each(|plan| plan.write(&mut bits, brick));
    let mut segments = vec![bits.finish()];
    segments.resize(planes.iter().map(Vec::len).max().unwrap_or(1), Vec::new());
    for (chunks, transform) in planes.iter().zip(plans.iter().flat_map(|plan| &plan.transforms)) {
        let own = segments[first_segment(transform)..].iter_mut();
        own.zip(chunks).for_each(|(segment, chunk)| segment.put_sized(chunk));
    }
    let size: usize = segments.iter().map(|segment| segment.len() + LISTING_BYTES).sum();
    (size <= raw_bytes + LISTING_BYTES).then_some(segments)
}

/// Corrections serve the full resolution only, so they come last.
fn first_segment(transform: &Transform) -> usize {
    if matches!(transform, Transform::Corrections(_)) { LEVELS } else { 0 }
}

/// How many of a brick's `count` segments a level needs, unless the brick [`needs_all`].
pub fn segments_for(level: u32, count: usize) -> usize {
    count.min(1 + LEVELS.saturating_sub(level as usize))
}

/// Whether a brick, by its first segment, gives coarse levels only by being decoded in full.
pub fn needs_all(first: &[u8], brick: &Brick, version: Version) -> Result<bool> {
    let Some((&kind @ (DIRECT | CONVERTED), rest)) = first.split_first() else { return Ok(false) };
    let (conversion, plans) =
        read_plans(&mut BitReader::new(rest), brick, version, kind == CONVERTED)?;
    Ok(!has_low_bands(conversion.as_ref(), &plans, brick))
}

/// The keys of the samples that a brick's conversion sets apart, as far as its beginning shows them.
#[cfg(feature = "io")]
pub fn specials(beginning: &[u8]) -> Vec<i64> {
    let Some((&CONVERTED, rest)) = beginning.split_first() else { return Vec::new() };
    Conversion::read(&mut BitReader::new(rest)).map(|own| own.specials).unwrap_or_default()
}

/// A mean makes no sense of masks, of the bits of floats or of numbers that are split in two. And
/// every frame has coarse levels.
fn has_low_bands(conversion: Option<&Conversion>, plans: &[Plan], brick: &Brick) -> bool {
    let is_linear =
        |own: &Conversion| matches!(own.domain, Domain::Scaled { .. }) && own.low_bits == 0;
    let transforms = || plans.iter().flat_map(|plan| &plan.transforms);
    let may_average =
        if conversion.is_none_or(is_linear) { plans[0].value_planes(brick) } else { 0 };
    !transforms().any(Transform::needs_all)
        && !transforms().skip(may_average).any(Transform::averages)
        && (brick.extent[0] == 1 || !transforms().any(Transform::reduces_z))
}

pub fn read<'a>(
    segments: &[&'a [u8]],
    brick: &Brick,
    version: Version,
    sample_type: SampleType,
) -> Result<Record<'a>> {
    read_level(segments, brick, version, sample_type, 0)
}

/// Reads what `level` needs. `segments` may stop there.
pub fn read_level<'a>(
    segments: &[&'a [u8]],
    brick: &Brick,
    version: Version,
    sample_type: SampleType,
    level: u32,
) -> Result<Record<'a>> {
    let mut first = ByteReader::new(segments[0]);
    match first.byte()? {
        STORED
            if segments.len() == 1
                && first.rest().len() == brick.samples() * sample_type.size() =>
        {
            Ok(Record::Stored(first.rest().into()))
        }
        STORED_BY_LEVEL
            if (segments_for(level, stored::SEGMENTS)..=stored::SEGMENTS)
                .contains(&segments.len()) =>
        {
            let segments = [&[first.rest()], &segments[1..]].concat();
            stored::join(segments, brick, sample_type.size()).map(|raw| Record::Stored(raw.into()))
        }
        STORED | STORED_BY_LEVEL => Err(stored::wrong_size()),
        DIRECT if !sample_type.is_direct() => Err(Error::damaged("its samples lack a conversion")),
        kind @ (DIRECT | CONVERTED) => {
            let coded =
                read_coded(first.rest(), &segments[1..], brick, version, kind == CONVERTED, level)?;
            match coded.conversion.as_ref().and_then(|own| own.fence) {
                Some(fence) if !fence.suits(sample_type) => {
                    Err(Error::damaged("a fence is out of range"))
                }
                _ => Ok(Record::Coded(coded)),
            }
        }
        kind => Err(Error::Unsupported(format!("brick kind {kind} needs a newer voxwave"))),
    }
}

fn read_plans(
    bits: &mut BitReader<'_>,
    brick: &Brick,
    version: Version,
    is_converted: bool,
) -> Result<(Option<Conversion>, Vec<Plan>)> {
    let conversion = is_converted.then(|| Conversion::read(bits)).transpose()?;
    let layers = conversion.as_ref().map_or(1, Conversion::layer_count);
    Ok((conversion, (0..layers).map(|_| Plan::read(bits, brick, version)).collect::<Result<_>>()?))
}

fn read_coded<'a>(
    first: &'a [u8],
    others: &[&'a [u8]],
    brick: &Brick,
    version: Version,
    is_converted: bool,
    level: u32,
) -> Result<Coded<'a>> {
    let mut bits = BitReader::new(first);
    let (conversion, plans) = read_plans(&mut bits, brick, version, is_converted)?;
    let can_skip = has_low_bands(conversion.as_ref(), &plans, brick);
    let skipped = if can_skip { LEVELS.min(level as usize) } else { 0 };
    let mut segments: Vec<_> =
        [bits.finish()].iter().chain(others).map(|bytes| ByteReader::new(bytes)).collect();
    let mut layers = Vec::new();
    for plan in plans {
        let mut planes = Vec::new();
        for transform in &plan.transforms {
            let start = first_segment(transform);
            let end = (start + transform.resolutions()).min(LEVELS + 1 - skipped);
            let used = segments.get_mut(start.min(end)..end);
            let used = used.ok_or_else(|| Error::damaged("a resolution is missing"))?;
            planes.push(used.iter_mut().map(ByteReader::sized).collect::<Result<_>>()?);
        }
        layers.push(Layer { plan, planes });
    }
    segments.into_iter().try_for_each(ByteReader::finish)?;
    Ok(Coded { conversion, layers, skipped })
}
