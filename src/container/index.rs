//! Where each brick's segments lie, and their checksums.

use crate::primitive::{ByteReader, ByteWriter};
use crate::{Error, Result};

/// Far more resolutions than a brick can have.
const MOST_SEGMENTS: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Of the first segment; the others follow it.
    pub offset: u64,
    /// Length and checksum, coarsest first.
    pub segments: Vec<(usize, u32)>,
}

impl Entry {
    pub fn new(offset: u64, segments: &[impl AsRef<[u8]>]) -> Self {
        let describe = |bytes: &[u8]| (bytes.len(), crc32fast::hash(bytes));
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
        let count = bytes.varint()?;
        if !(1..=MOST_SEGMENTS).contains(&count) {
            return Err(Error::damaged(format!("a brick has {count} segments")));
        }
        let segment = |_| Ok((bytes.varint()?, u32::from_le_bytes(bytes.array()?)));
        Ok(Self { offset, segments: (0..count).map(segment).collect::<Result<_>>()? })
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
