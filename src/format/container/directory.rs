//! Opens a file that is not in memory, in at most three reads, or four once it has been edited.

use std::collections::HashMap;

use super::edits::Edits;
use super::index::{Entry, LONGEST_LEAD, read_index};
use super::metadata::{check_metadata, read_attachment, read_span};
use super::preamble::{PREAMBLE_BYTES, check_preamble};
use super::section::{self, Section, TAIL_BYTES, intact_section, skip_unknown};
use super::source::{Source, read_range};
use super::stated_size::{COPY_BYTES, STATING_BYTES, StatedSize};
use super::{Attachment, Header, Span};
use crate::base::Limits;
use crate::primitive::ByteReader;
use crate::{Error, Limit, Result};

/// All that a file holds but its bricks, as its last edit left it.
#[derive(Clone)]
pub struct Directory {
    pub header: Header,
    pub attachments: Vec<Attachment>,
    /// By the brick's number. Only a salvaged file lacks any.
    pub index: HashMap<usize, Entry>,
    pub span: Option<Span>,
    pub preview: Option<Vec<u8>>,
    /// The key of the fill value that its writer named.
    pub fill: Option<i64>,
    pub edits: Edits,
    pub stated_size: Option<StatedSize>,
    /// Without any unfinished edit.
    pub size: u64,
}

impl Directory {
    pub fn read(source: &dyn Source, limits: &Limits) -> Result<Self> {
        let found = source.size();
        let whole = Self::read_up_to(found, source, limits);
        let is_settled = match &whole {
            Ok(own) => own.stated_size.and_then(StatedSize::end).is_none_or(|end| end == found),
            Err(error) => matches!(error, Error::Io(_)),
        };
        if is_settled {
            return whole;
        }
        match stated_end(source)? {
            end if end == found => whole,
            end => Self::read_up_to(end, source, limits),
        }
    }

    /// The tail points to the index, or to the edits and those to the index. That points to the first brick,
    /// where the head ends.
    fn read_up_to(size: u64, source: &dyn Source, limits: &Limits) -> Result<Self> {
        let last = read_footer(size, source, limits)?;
        if !last.starts_with(&section::EDITS) {
            let end = size - TAIL_BYTES as u64;
            let edits = Edits { first_footer: end - last.len() as u64..end, ..Edits::default() };
            return Ok(Self { edits, size, ..Self::of_footer(&last, source, limits)? });
        }
        let edits = Section::at(&last, 0).filter(|own| own.end() == last.len());
        let edits =
            edits.ok_or_else(|| Error::damaged("its edits do not end at its tail"))?.payload()?;
        let first = Edits::first_footer(edits)?;
        limits.check(Limit::IndexBytes, first.end.saturating_sub(first.start))?;
        let mut own =
            Self { size, ..Self::of_footer(&read_range(source, first)?, source, limits)? };
        own.apply(Edits::read(edits, &own.header.grid)?).map(|()| own)
    }

    /// Without edits, as if the file ended with its source.
    fn of_footer(footer: &[u8], source: &dyn Source, limits: &Limits) -> Result<Self> {
        let (mut index, mut span, mut preview, mut fill, mut start) = (None, None, None, None, 0);
        while start < footer.len() {
            let section = Section::at(footer, start)
                .ok_or_else(|| Error::damaged("a section after the bricks runs past the end"))?;
            let payload = section.payload().map_err(|error| error.within("after the bricks"))?;
            match section.tag {
                section::INDEX if start == 0 => index = Some(payload),
                section::SPAN => span = Some(read_span(payload)?),
                section::PREVIEW => preview = Some(payload.to_vec()),
                section::FILL => fill = Some(i64::from_le_bytes(ByteReader::new(payload).array()?)),
                _ => skip_unknown(&section)?,
            }
            start = section.end();
        }
        let index = index.ok_or_else(|| Error::damaged("the index is missing"))?;
        let first_brick = u64::from_le_bytes(ByteReader::new(index).array()?);
        check_metadata(first_brick.min(source.size()).saturating_sub(LONGEST_LEAD as u64), limits)?;
        let own = read_head(&read_range(source, 0..first_brick)?, limits)?;
        let index =
            read_index(index, own.header.grid.count()).map_err(|error| error.within("index"))?;
        let index = index.into_iter().enumerate().collect();
        Ok(Self { index, span, preview, fill, size: source.size(), ..own })
    }

    /// With no bricks.
    pub(super) fn new(header: Header, attachments: Vec<Attachment>) -> Self {
        let (index, edits) = Default::default();
        Self {
            header,
            attachments,
            index,
            span: None,
            preview: None,
            fill: None,
            edits,
            stated_size: None,
            size: 0,
        }
    }

    pub(super) fn apply(&mut self, edits: Edits) -> Result<()> {
        edits.drop_from(&mut self.attachments);
        self.preview.iter_mut().try_for_each(|preview| edits.flip(preview))?;
        for (number, entry) in &edits.replaced {
            self.index.insert(*number, entry.clone());
        }
        (self.span, self.edits) = (edits.span, edits);
        Ok(())
    }

    #[cfg(feature = "io")]
    pub fn is_edited(&self) -> bool {
        self.edits.first_footer.end + (TAIL_BYTES as u64) < self.size
    }

    /// The size of the last edit's footer and tail, which the next leaves unused.
    #[cfg(feature = "io")]
    pub fn closing_bytes(&self) -> Result<u64> {
        self.edits.write(&self.header.grid, 0, &mut std::io::sink())
    }
}

pub(super) fn stated_end(source: &dyn Source) -> Result<u64> {
    let head = read_range(source, 0..source.size().min(STATING_BYTES as u64))?;
    StatedSize::end_within(&head, source.size())
}

/// What lies between the bricks and the tail. The first read usually has all of it.
fn read_footer(size: u64, source: &dyn Source, limits: &Limits) -> Result<Vec<u8>> {
    const LARGEST_GUESS: u64 = 256 << 10;
    let guess = size.saturating_sub((size / 512).clamp(TAIL_BYTES as u64, LARGEST_GUESS));
    let mut end = read_range(source, guess..size)?;
    let tail = end.split_off(end.len().saturating_sub(TAIL_BYTES));
    let start = match Section::at(&tail, 0) {
        Some(tail) if tail.tag == section::TAIL && tail.end() == TAIL_BYTES => {
            u64::from_le_bytes(ByteReader::new(tail.payload()?).array()?)
        }
        _ => {
            check_preamble(&read_range(source, 0..size.min(PREAMBLE_BYTES as u64))?)?;
            return Err(Error::Truncated(format!(
                "its {size} bytes do not end in a closing section"
            )));
        }
    };
    limits.check(Limit::IndexBytes, size.saturating_sub(start))?;
    match start.checked_sub(guess) {
        Some(early) => Ok(end.split_off(early.min(end.len() as u64) as usize)),
        None => Ok([read_range(source, start..guess)?, end].concat()),
    }
}

/// Checks every section, one at a time. Decoding alone checks only the segments of a brick.
pub fn check_sections(source: &dyn Source, size: u64) -> Result<()> {
    let mut start = PREAMBLE_BYTES as u64;
    while start < size {
        let section = intact_section(source, start, |_| size)?;
        let broken = || Error::damaged(format!("wrong checksum in the section at byte {start}"));
        start += section.ok_or_else(broken)?.len() as u64;
    }
    Ok(())
}

/// `head` stops inside the section of the first brick.
fn read_head(head: &[u8], limits: &Limits) -> Result<Directory> {
    let version = check_preamble(head)?;
    let first = Section::at(head, PREAMBLE_BYTES).filter(|first| first.tag == section::HEADER);
    let first = first.ok_or_else(|| Error::damaged("the header is missing"))?;
    let header = Header::from_bytes(first.payload()?, version, limits)?;
    let (mut attachments, stated_size) = (Vec::new(), StatedSize::read(head)?);
    let mut start = first.end() + stated_size.map_or(0, |_| 2 * COPY_BYTES);
    while !head[start..].starts_with(&section::BRICK) {
        let section = Section::at(head, start).ok_or_else(|| {
            Error::damaged(format!("the section at byte {start} runs into the bricks"))
        })?;
        let payload = section.payload()?;
        match section.tag {
            section::ATTACHMENT => attachments.push(read_attachment(payload)?),
            _ => skip_unknown(&section)?,
        }
        start = section.end();
    }
    check_metadata(start as u64, limits)?;
    Ok(Directory { stated_size, ..Directory::new(header, attachments) })
}
