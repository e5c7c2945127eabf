//! Opens a file that is in memory.

use super::edits::Edits;
use super::index::{Entry, read_index};
use super::metadata::{check_metadata, read_attachment};
use super::preamble::{PREAMBLE_BYTES, check_preamble};
use super::section::{self, Section, TAIL_BYTES, skip_unknown};
use super::stated_size::{COPY_BYTES, StatedSize};
use super::{Attachment, Header};
use crate::base::Limits;
use crate::primitive::ByteReader;
use crate::{Error, Limit, Result};

/// A file whose every section but the bricks has been checked. Bricks are checked as they are read.
pub struct Container<'a> {
    pub header: Header,
    pub attachments: Vec<Attachment>,
    pub edits: Edits,
    /// Without any unfinished edit.
    pub bytes: &'a [u8],
    index: Vec<Entry>,
    /// In the order of their offsets.
    brick_sections: Vec<Section<'a>>,
}

impl<'a> Container<'a> {
    pub fn open(file: &'a [u8], limits: &Limits) -> Result<Self> {
        check_preamble(file)?;
        let file = &file[..StatedSize::end_within(file, file.len() as u64)? as usize];
        let footer = footer_offset(file)?;
        let last = usize::try_from(footer).ok().and_then(|start| Section::at(file, start));
        let Some(last) = last.filter(|own| own.tag == section::EDITS) else {
            return Self::unedited(file, limits);
        };
        limits.check(Limit::IndexBytes, file.len() as u64 - footer)?;
        let payload = last.payload()?;
        let first_end = Edits::first_footer(payload)?.end.saturating_add(TAIL_BYTES as u64);
        if first_end > footer || last.end() + TAIL_BYTES != file.len() {
            return Err(Error::damaged("its edits are out of place"));
        }
        let mut own = Self::unedited(&file[..first_end as usize], limits)?;
        (own.edits, own.bytes) = (Edits::read(payload, &own.header.grid)?, file);
        own.edits.drop_from(&mut own.attachments);
        Ok(own)
    }

    fn unedited(file: &'a [u8], limits: &Limits) -> Result<Self> {
        let (version, stated_size) = (check_preamble(file)?, StatedSize::read(file)?);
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
            if stated_size.is_some_and(|own| own.offset == start) {
                (start, metadata_bytes) = (start + 2 * COPY_BYTES, metadata_bytes + 2 * COPY_BYTES);
            }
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
        Ok(Self {
            header,
            attachments,
            edits: Edits::default(),
            bytes: file,
            index,
            brick_sections,
        })
    }

    /// Checks what decoding passes over: the sections that edits have left unused, and both copies of the size.
    pub fn check_all(&self) -> Result<()> {
        let mut start = PREAMBLE_BYTES;
        while start < self.bytes.len() {
            let section = Section::at(self.bytes, start).ok_or_else(|| {
                Error::damaged(format!("the section at byte {start} runs past the end"))
            })?;
            if section.tag != section::BRICK || !self.edits.replaced.is_empty() {
                section.payload()?;
            }
            start = section.end();
        }
        Ok(())
    }

    /// The segments of a brick or an inset that an edit wrote.
    pub fn part(&self, entry: &Entry) -> Result<Vec<&'a [u8]>> {
        let [start, end] = [entry.offset, entry.whole().end].map(usize::try_from);
        let bytes = start.ok().zip(end.ok()).and_then(|(start, end)| self.bytes.get(start..end));
        entry.split(
            0..entry.segments.len(),
            bytes.ok_or_else(|| Error::damaged("it lies beyond the end"))?,
        )
    }

    /// The segments of a brick, coarsest first.
    pub fn brick(&self, number: usize) -> Result<Vec<&'a [u8]>> {
        if let Ok(found) = self.edits.replaced.binary_search_by_key(&number, |own| own.0) {
            return self.part(&self.edits.replaced[found].1);
        }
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
