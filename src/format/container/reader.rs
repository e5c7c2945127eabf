//! Opens a file that is in memory.

use super::index::{Entry, read_index};
use super::metadata::{check_metadata, read_attachment};
use super::preamble::{PREAMBLE_BYTES, check_preamble};
use super::section::{self, Section, TAIL_BYTES, skip_unknown};
use super::{Attachment, Header};
use crate::base::Limits;
use crate::primitive::ByteReader;
use crate::{Error, Limit, Result};

/// A file whose every section but the bricks has been checked. Bricks are checked as they are read.
pub struct Container<'a> {
    pub header: Header,
    pub attachments: Vec<Attachment>,
    index: Vec<Entry>,
    /// In the order of their offsets.
    brick_sections: Vec<Section<'a>>,
}

impl<'a> Container<'a> {
    pub fn open(file: &'a [u8], limits: &Limits) -> Result<Self> {
        let version = check_preamble(file)?;
        let footer = footer_offset(file)?;
        limits.check(Limit::IndexBytes, (file.len() as u64).saturating_sub(footer))?;
        let (mut header, mut index, mut metadata_bytes) = (None, None, PREAMBLE_BYTES);
        let (mut attachments, mut brick_sections) = (Vec::new(), Vec::new());
        let mut start = PREAMBLE_BYTES;
        while start < file.len() - TAIL_BYTES {
            let section =
                Section::at(&file[..file.len() - TAIL_BYTES], start).ok_or_else(|| {
                    Error::damaged(format!("the section at byte {start} runs past the end"))
                })?;
            start = section.end();
            if section.tag == section::BRICK {
                brick_sections.push(section);
                continue;
            }
            if (section.start as u64) < footer || section.tag == section::ATTACHMENT {
                metadata_bytes += section.end() - section.start;
                check_metadata(metadata_bytes as u64, limits)?;
            }
            let payload = section.payload()?;
            match section.tag {
                section::HEADER if section.start == PREAMBLE_BYTES => {
                    header = Some(Header::from_bytes(payload, version, limits)?)
                }
                section::INDEX if section.start as u64 == footer => index = Some(payload),
                section::ATTACHMENT => attachments.push(read_attachment(payload)?),
                section::HEADER | section::INDEX | section::TAIL => {
                    return Err(Error::damaged(format!(
                        "section {} is out of place",
                        section.name()
                    )));
                }
                _ => skip_unknown(&section)?,
            }
        }
        let header = header.ok_or_else(|| Error::damaged("the header is missing"))?;
        let index = index.ok_or_else(|| Error::damaged("the index is missing"))?;
        let index =
            read_index(index, header.grid.count()).map_err(|error| error.within("index"))?;
        Ok(Self { header, attachments, index, brick_sections })
    }

    /// The segments of a brick, coarsest first.
    pub fn brick(&self, number: usize) -> Result<Vec<&'a [u8]>> {
        let entry = &self.index[number];
        let misplaced = || Error::damaged("it is not where the index says");
        let before =
            self.brick_sections.partition_point(|section| (section.start as u64) < entry.offset);
        let section = self.brick_sections[..before].last().ok_or_else(misplaced)?;
        let label = entry.label(number);
        let mut bytes =
            ByteReader::new(section.payload()?.strip_prefix(&*label).ok_or_else(misplaced)?);
        let segments = entry.segments.iter().map(|&(length, _)| bytes.bytes(length));
        let segments = segments.collect::<Result<Vec<_>>>()?;
        bytes.finish()?;
        let offset = section.start + section::LEAD_BYTES + label.len();
        if Entry::new(offset as u64, &segments) != *entry {
            return Err(Error::damaged("its checksums differ from those in the index"));
        }
        Ok(segments)
    }
}

/// Where the index begins, by the section that ends the file.
fn footer_offset(file: &[u8]) -> Result<u64> {
    let start = file.len().checked_sub(TAIL_BYTES).filter(|&start| start >= PREAMBLE_BYTES);
    match start.and_then(|start| Section::at(file, start)) {
        Some(tail) if tail.tag == section::TAIL && tail.end() == file.len() => {
            Ok(u64::from_le_bytes(ByteReader::new(tail.payload()?).array()?))
        }
        _ => Err(explain_missing_tail(file)),
    }
}

/// Follows the sections to tell a file cut short from one with a damaged or buried end.
fn explain_missing_tail(file: &[u8]) -> Error {
    let mut start = PREAMBLE_BYTES;
    while let Some(section) = Section::at(file, start) {
        if let Err(error) = section.payload() {
            return error;
        }
        start = section.end();
        if section.tag == section::TAIL {
            return Error::damaged(format!("{} stray bytes follow its end", file.len() - start));
        }
    }
    Error::Truncated(format!("it stops after {} bytes, before its closing section", file.len()))
}
