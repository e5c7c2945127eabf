//! Tagged, checksummed sections. A tag that begins with a capital letter must be understood.

use std::io::{self, Write};

use super::source::{Source, read_range};
use crate::primitive::crc32;
use crate::{Error, Result};

pub type Tag = [u8; 4];

pub const HEADER: Tag = *b"HEAD";
pub const ATTACHMENT: Tag = *b"meta";
pub const BRICK: Tag = *b"BRIK";
pub const INDEX: Tag = *b"INDX";
pub const SPAN: Tag = *b"span";
pub const PREVIEW: Tag = *b"prev";
pub const FILL: Tag = *b"fill";
pub const SIZE: Tag = *b"size";
pub const PART: Tag = *b"PART";
pub const EDITS: Tag = *b"EDIT";
pub const TAIL: Tag = *b"TAIL";
pub const VERBATIM: Tag = *b"FILE";

/// The tag and the length.
pub const LEAD_BYTES: usize = 12;
pub const CHECKSUM_BYTES: usize = 4;
pub const FRAME_BYTES: usize = LEAD_BYTES + CHECKSUM_BYTES;
pub const TAIL_BYTES: usize = FRAME_BYTES + 8;

/// Writes a section whose payload is `parts` in a row, and returns its size.
pub fn write(out: &mut dyn Write, tag: Tag, parts: &[&[u8]]) -> io::Result<u64> {
    let length: u64 = parts.iter().map(|part| part.len() as u64).sum();
    let mut checksum = crc32fast::Hasher::new();
    for part in [&tag[..], &length.to_le_bytes()].iter().chain(parts) {
        checksum.update(part);
        out.write_all(part)?;
    }
    out.write_all(&checksum.finalize().to_le_bytes())?;
    Ok(length + FRAME_BYTES as u64)
}

pub struct Section<'a> {
    pub tag: Tag,
    pub start: usize,
    /// From the tag to the checksum, inclusive.
    bytes: &'a [u8],
}

impl<'a> Section<'a> {
    /// `None` if the section at `start` runs past the end of `file`.
    pub fn at(file: &'a [u8], start: usize) -> Option<Self> {
        let rest = file.get(start..)?;
        let (tag, after_tag) = rest.split_first_chunk()?;
        let length = usize::try_from(u64::from_le_bytes(*after_tag.first_chunk()?)).ok()?;
        let bytes = rest.get(..length.checked_add(FRAME_BYTES)?)?;
        Some(Self { tag: *tag, start, bytes })
    }

    pub fn end(&self) -> usize {
        self.start + self.bytes.len()
    }

    pub fn name(&self) -> impl std::fmt::Display {
        self.tag.escape_ascii()
    }

    fn unchecked_payload(&self) -> &'a [u8] {
        &self.bytes[LEAD_BYTES..self.bytes.len() - CHECKSUM_BYTES]
    }

    pub fn payload(&self) -> Result<&'a [u8]> {
        let (covered, checksum) = self.bytes.split_at(self.bytes.len() - CHECKSUM_BYTES);
        if crc32(covered).to_le_bytes() != checksum {
            let (name, start) = (self.name(), self.start);
            return Err(Error::damaged(format!(
                "wrong checksum in section {name} at byte {start}"
            )));
        }
        Ok(self.unchecked_payload())
    }
}

pub fn skip_unknown(section: &Section<'_>) -> Result<()> {
    if section.tag == VERBATIM {
        let why = "it holds its source files verbatim, and io::Verbatim opens it";
        return Err(Error::Unsupported(why.into()));
    }
    if section.tag[0].is_ascii_uppercase() {
        let name = section.name();
        return Err(Error::Unsupported(format!("section {name} needs a newer voxwave")));
    }
    Ok(())
}

/// The section at `start`, if its checksum holds. `most` bounds the length for each tag.
pub fn intact_section(
    source: &dyn Source,
    start: u64,
    most: impl Fn(&[u8]) -> u64,
) -> Result<Option<Vec<u8>>> {
    let frame = FRAME_BYTES as u64;
    let Some(room) = source.size().checked_sub(start + frame) else { return Ok(None) };
    let mut lead = [0; LEAD_BYTES];
    source.read_at(start, &mut lead)?;
    let [_, _, _, _, length @ ..] = lead;
    let length = u64::from_le_bytes(length);
    if length > room.min(most(&lead[..4])) {
        return Ok(None);
    }
    let bytes = read_range(source, start..start + frame + length)?;
    Ok(Section::at(&bytes, 0).is_some_and(|section| section.payload().is_ok()).then_some(bytes))
}
