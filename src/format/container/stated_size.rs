//! The size that a file states after its header. Changing it commits an edit, and so it tells an edit that
//! was interrupted from a file that was cut short.

use super::preamble::PREAMBLE_BYTES;
use super::section::{self, FRAME_BYTES, Section};
use crate::{Error, Result};

/// Of one copy. There are two, so that one is whole while the other is being written.
pub const COPY_BYTES: usize = FRAME_BYTES + 8;
/// So much of a file's beginning holds the longest header and both copies.
pub const STATING_BYTES: usize = 256;

#[derive(Clone, Copy, Debug)]
pub struct StatedSize {
    /// Where the first copy lies.
    pub offset: usize,
    /// 0 until the first edit begins.
    bytes: u64,
}

impl StatedSize {
    /// `None` if the file that begins with `head` has no room for one, or no header.
    pub fn read(head: &[u8]) -> Result<Option<Self>> {
        let header = Section::at(head, PREAMBLE_BYTES).filter(|own| own.tag == section::HEADER);
        let Some(offset) = header.map(|own| own.end()) else { return Ok(None) };
        if !head[offset..].starts_with(&section::SIZE) || head.len() < offset + 2 * COPY_BYTES {
            return Ok(None);
        }
        let copy = |start: usize| {
            let own = Section::at(head, start).filter(|own| own.tag == section::SIZE)?;
            Some(u64::from_le_bytes(own.payload().ok()?.try_into().ok()?))
        };
        let bytes = copy(offset).or_else(|| copy(offset + COPY_BYTES));
        Ok(Some(Self { offset, bytes: bytes.ok_or_else(|| Error::damaged("its size is lost"))? }))
    }

    /// Where the file ends, if it says so.
    pub fn end(self) -> Option<u64> {
        Some(self.bytes).filter(|&bytes| bytes > 0)
    }

    /// Where a file of `found` bytes ends that begins with `head`. What follows is an unfinished edit.
    pub fn end_within(head: &[u8], found: u64) -> Result<u64> {
        match Self::read(head)?.and_then(Self::end) {
            Some(stated) if stated > found => Err(Error::Truncated(format!(
                "it has {found} of the {stated} bytes that its last edit left"
            ))),
            stated => Ok(stated.unwrap_or(found)),
        }
    }

    /// One copy.
    #[cfg(feature = "io")]
    pub fn section(bytes: u64) -> Vec<u8> {
        let mut copy = Vec::new();
        section::write(&mut copy, section::SIZE, &[&bytes.to_le_bytes()]).expect("a Vec takes all");
        copy
    }
}
