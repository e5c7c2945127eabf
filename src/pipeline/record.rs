//! Lays a brick out in segments, one for each resolution.

use super::plan::Plan;
use crate::convert::Conversion;
use crate::primitive::{BitReader, BitWriter, ByteReader, ByteWriter};
use crate::volume::Brick;
use crate::{Error, Result, SampleType};

const STORED: u8 = 0;
const DIRECT: u8 = 1;
const CONVERTED: u8 = 2;

pub type Segments = Vec<Vec<u8>>;

pub enum Record<'a> {
    /// The samples as they are, channel after channel.
    Stored(&'a [u8]),
    Coded(Coded<'a>),
}

pub struct Coded<'a> {
    /// Without one, the only layer is the samples themselves.
    pub conversion: Option<Conversion>,
    pub layers: Vec<Layer<'a>>,
}

pub struct Layer<'a> {
    pub plan: Plan,
    /// For each plane, a chunk for each resolution.
    pub planes: Vec<Vec<&'a [u8]>>,
}

/// The coded planes of all layers, or the `raw` samples if those are smaller.
pub fn write(
    conversion: Option<&Conversion>,
    plans: &[Plan],
    planes: &[Vec<Vec<u8>>],
    raw: &[u8],
) -> Segments {
    /// What the index and the brick's label spend on a segment.
    const LISTING_BYTES: usize = 8;
    let mut bits = BitWriter::default();
    bits.bits(if conversion.is_some() { CONVERTED } else { DIRECT }.into(), 8);
    conversion.iter().for_each(|conversion| conversion.write(&mut bits));
    plans.iter().for_each(|plan| plan.write(&mut bits));
    let mut segments = vec![bits.finish()];
    segments.resize(planes.iter().map(Vec::len).max().unwrap_or(1), Vec::new());
    for chunks in planes {
        segments.iter_mut().zip(chunks).for_each(|(segment, chunk)| segment.put_sized(chunk));
    }
    let size: usize = segments.iter().map(|segment| segment.len() + LISTING_BYTES).sum();
    if size <= raw.len() + LISTING_BYTES { segments } else { vec![[&[STORED], raw].concat()] }
}

pub fn read<'a>(
    segments: &[&'a [u8]],
    brick: &Brick,
    sample_type: SampleType,
) -> Result<Record<'a>> {
    let mut first = ByteReader::new(segments[0]);
    match first.byte()? {
        STORED
            if segments.len() == 1
                && first.rest().len() == brick.samples() * sample_type.size() =>
        {
            Ok(Record::Stored(first.rest()))
        }
        STORED => Err(Error::damaged("its stored samples have the wrong size")),
        DIRECT if !sample_type.is_direct() => Err(Error::damaged("its samples lack a conversion")),
        kind @ (DIRECT | CONVERTED) => {
            read_coded(first.rest(), &segments[1..], brick, kind == CONVERTED).map(Record::Coded)
        }
        kind => Err(Error::Unsupported(format!("brick kind {kind} needs a newer voxwave"))),
    }
}

fn read_coded<'a>(
    first: &'a [u8],
    others: &[&'a [u8]],
    brick: &Brick,
    is_converted: bool,
) -> Result<Coded<'a>> {
    let mut bits = BitReader::new(first);
    let conversion = is_converted.then(|| Conversion::read(&mut bits)).transpose()?;
    let plans = (0..conversion.as_ref().map_or(1, Conversion::layer_count))
        .map(|_| Plan::read(&mut bits, brick));
    let plans: Vec<_> = plans.collect::<Result<_>>()?;
    let mut segments: Vec<_> =
        [bits.finish()].iter().chain(others).map(|bytes| ByteReader::new(bytes)).collect();
    let mut layers = Vec::new();
    for plan in plans {
        let mut planes = Vec::new();
        for transform in &plan.transforms {
            let used = segments.get_mut(..transform.chunk_count());
            let used = used.ok_or_else(|| Error::damaged("a resolution is missing"))?;
            planes.push(used.iter_mut().map(ByteReader::sized).collect::<Result<_>>()?);
        }
        layers.push(Layer { plan, planes });
    }
    segments.into_iter().try_for_each(ByteReader::finish)?;
    Ok(Coded { conversion, layers })
}
