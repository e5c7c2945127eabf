//! Lays a brick out in segments, one for each resolution.

use super::plan::Plan;
use crate::primitive::{BitReader, BitWriter, ByteReader, ByteWriter};
use crate::volume::Brick;
use crate::{Error, Result};

const STORED: u8 = 0;
const CODED: u8 = 1;

pub type Segments = Vec<Vec<u8>>;

pub enum Record<'a> {
    /// The samples as they are, channel after channel.
    Stored(&'a [u8]),
    Coded(Coded<'a>),
}

pub struct Coded<'a> {
    pub plan: Plan,
    /// For each plane, a chunk for each resolution.
    pub planes: Vec<Vec<&'a [u8]>>,
}

/// The coded planes, or the `raw` samples if those are smaller.
pub fn write(plan: &Plan, planes: &[Vec<Vec<u8>>], raw: &[u8]) -> Segments {
    /// What the index and the brick's label spend on a segment.
    const LISTING_BYTES: usize = 8;
    let mut bits = BitWriter::default();
    bits.bits(CODED.into(), 8);
    plan.write(&mut bits);
    let mut segments = vec![bits.finish()];
    segments.resize(planes.iter().map(Vec::len).max().unwrap_or(1), Vec::new());
    for chunks in planes {
        segments.iter_mut().zip(chunks).for_each(|(segment, chunk)| segment.put_sized(chunk));
    }
    let size: usize = segments.iter().map(|segment| segment.len() + LISTING_BYTES).sum();
    if size <= raw.len() + LISTING_BYTES { segments } else { vec![[&[STORED], raw].concat()] }
}

pub fn read<'a>(segments: &[&'a [u8]], brick: &Brick, sample_size: usize) -> Result<Record<'a>> {
    let mut first = ByteReader::new(segments[0]);
    match first.byte()? {
        STORED if segments.len() == 1 && first.rest().len() == brick.samples() * sample_size => {
            Ok(Record::Stored(first.rest()))
        }
        STORED => Err(Error::damaged("its stored samples have the wrong size")),
        CODED => read_coded(first.rest(), &segments[1..], brick).map(Record::Coded),
        kind => Err(Error::Unsupported(format!("brick kind {kind} needs a newer voxwave"))),
    }
}

fn read_coded<'a>(first: &'a [u8], others: &[&'a [u8]], brick: &Brick) -> Result<Coded<'a>> {
    let mut bits = BitReader::new(first);
    let plan = Plan::read(&mut bits, brick)?;
    let mut segments: Vec<_> =
        [bits.finish()].iter().chain(others).map(|bytes| ByteReader::new(bytes)).collect();
    let mut planes = Vec::new();
    for transform in &plan.transforms {
        let used = segments.get_mut(..transform.chunk_count());
        let used = used.ok_or_else(|| Error::damaged("a resolution is missing"))?;
        planes.push(used.iter_mut().map(ByteReader::sized).collect::<Result<_>>()?);
    }
    segments.into_iter().try_for_each(ByteReader::finish)?;
    Ok(Coded { plan, planes })
}
