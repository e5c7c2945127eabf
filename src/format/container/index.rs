//! Where each brick's segments lie, and their checksums.

use std::ops::Range;

use super::section::LEAD_BYTES;
use super::source::{Source, read_range};
use crate::primitive::{ByteReader, ByteWriter, crc32};
use crate::{Error, Result};

/// Far more resolutions than a brick can have.
const MOST_SEGMENTS: usize = 32;
/// The most that a brick's section holds before its first segment: a varint takes up to 10 bytes.
pub const LONGEST_LEAD: usize = LEAD_BYTES + 10 * (2 + MOST_SEGMENTS);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Of the first segment; the others follow it.
    pub offset: u64,
    /// Length and checksum, coarsest first.
    pub segments: Vec<(usize, u32)>,
}

impl Entry {
    pub fn new(offset: u64, segments: &[impl AsRef<[u8]>]) -> Self {
        let describe = |bytes: &[u8]| (bytes.len(), crc32(bytes));
        Self { offset, segments: segments.iter().map(|bytes| describe(bytes.as_ref())).collect() }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.offset.to_le_bytes());
        out.put_varint(self.segments.len());
        for &(length, checksum) in &self.segments {
            out.put_varint(length);
            out.extend(checksum.to_le_bytes());
        }
    }

    pub fn read(bytes: &mut ByteReader<'_>) -> Result<Self> {
        let offset = u64::from_le_bytes(bytes.array()?);
        let count = segment_count(bytes)?;
        let segment = |_| Ok((bytes.varint()?, u32::from_le_bytes(bytes.array()?)));
        Ok(Self { offset, segments: (0..count).map(segment).collect::<Result<_>>()? })
    }

    /// The number and the entry of the brick whose section begins at `start`.
    pub fn of_section(start: u64, payload: &[u8]) -> Result<(usize, Self)> {
        let mut bytes = ByteReader::new(payload);
        let (number, count) = (bytes.varint()?, segment_count(&mut bytes)?);
        let lengths = (0..count).map(|_| bytes.varint()).collect::<Result<Vec<_>>>()?;
        let offset = start + (LEAD_BYTES + payload.len() - bytes.rest().len()) as u64;
        let segments = lengths.into_iter().map(|length| bytes.bytes(length));
        Ok((number, Self::new(offset, &segments.collect::<Result<Vec<_>>>()?)))
    }

    /// Where some of the segments lie in the file.
    pub fn range(&self, segments: Range<usize>) -> Range<u64> {
        let end = |count: usize| {
            let lengths = self.segments[..count].iter().map(|segment| segment.0 as u64);
            lengths.fold(self.offset, u64::saturating_add)
        };
        end(segments.start)..end(segments.end)
    }

    /// Where all of them lie.
    pub fn whole(&self) -> Range<u64> {
        self.range(0..self.segments.len())
    }

    pub fn bytes(&self) -> u64 {
        self.whole().end - self.offset
    }

    /// Reads and checks all segments.
    pub fn fetch(&self, source: &dyn Source) -> Result<Vec<Vec<u8>>> {
        let bytes = read_range(source, self.whole())?;
        Ok(self.split(0..self.segments.len(), &bytes)?.into_iter().map(Vec::from).collect())
    }

    /// Parts and checks the bytes of [`Entry::range`].
    pub fn split<'a>(&self, segments: Range<usize>, bytes: &'a [u8]) -> Result<Vec<&'a [u8]>> {
        let mut bytes = ByteReader::new(bytes);
        let checked = |number: usize| {
            let (length, checksum) = self.segments[number];
            let own = Some(bytes.bytes(length)?).filter(|own| crc32(own) == checksum);
            own.ok_or_else(|| Error::damaged(format!("wrong checksum in segment {number}")))
        };
        segments.map(checked).collect()
    }

    /// What a brick's section holds before the segments, so that it can be found with no index.
    pub fn label(&self, number: usize) -> Vec<u8> {
        let mut label = Vec::new();
        label.put_varint(number);
        label.put_varint(self.segments.len());
        self.segments.iter().for_each(|&(length, _)| label.put_varint(length));
        label
    }
}

fn segment_count(bytes: &mut ByteReader<'_>) -> Result<usize> {
    match bytes.varint()? {
        count @ 1..=MOST_SEGMENTS => Ok(count),
        count => Err(Error::damaged(format!("a brick has {count} segments"))),
    }
}

pub fn read_index(payload: &[u8], bricks: usize) -> Result<Vec<Entry>> {
    let mut bytes = ByteReader::new(payload);
    let index = (0..bricks).map(|_| Entry::read(&mut bytes)).collect::<Result<_>>()?;
    bytes.finish()?;
    Ok(index)
}
