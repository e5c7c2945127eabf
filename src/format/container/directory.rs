//! Opens a file that is not in memory, in at most three reads.

use std::collections::HashMap;

use super::index::{Entry, LONGEST_LEAD, read_index};
use super::metadata::{check_metadata, read_attachment, read_span};
use super::preamble::{PREAMBLE_BYTES, check_preamble};
use super::section::{self, Section, TAIL_BYTES, intact_section, skip_unknown};
use super::source::{Source, read_range};
use super::{Attachment, Header, Span};
use crate::base::Limits;
use crate::primitive::ByteReader;
use crate::{Error, Limit, Result};

/// All that a file holds but its bricks.
pub struct Directory {
    pub header: Header,
    pub attachments: Vec<Attachment>,
    /// By the brick's number. Only a salvaged file lacks any.
    pub index: HashMap<usize, Entry>,
    pub span: Option<Span>,
    pub preview: Option<Vec<u8>>,
}

impl Directory {
    /// The tail points to the index, and the index to the first brick, where the head ends.
    pub fn read(source: &dyn Source, limits: &Limits) -> Result<Self> {
        let footer = read_footer(source, limits)?;
        let (mut index, mut span, mut preview, mut start) = (None, None, None, 0);
        while start < footer.len() {
            let section = Section::at(&footer, start)
                .ok_or_else(|| Error::damaged("a section after the bricks runs past the end"))?;
            let payload = section.payload().map_err(|error| error.within("after the bricks"))?;
            match section.tag {
                section::INDEX if start == 0 => index = Some(payload),
                section::SPAN => span = Some(read_span(payload)?),
                section::PREVIEW => preview = Some(payload.to_vec()),
                _ => skip_unknown(&section)?,
            }
            start = section.end();
        }
        let index = index.ok_or_else(|| Error::damaged("the index is missing"))?;
        let first_brick = u64::from_le_bytes(ByteReader::new(index).array()?);
        check_metadata(first_brick.min(source.size()).saturating_sub(LONGEST_LEAD as u64), limits)?;
        let (header, attachments) = read_head(&read_range(source, 0..first_brick)?, limits)?;
        let index =
            read_index(index, header.grid.count()).map_err(|error| error.within("index"))?;
        let index = index.into_iter().enumerate().collect();
        Ok(Self { header, attachments, index, span, preview })
    }
}

/// What lies between the bricks and the tail. The first read usually has all of it.
fn read_footer(source: &dyn Source, limits: &Limits) -> Result<Vec<u8>> {
    const LARGEST_GUESS: u64 = 256 << 10;
    let size = source.size();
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
pub fn check_sections(source: &dyn Source) -> Result<()> {
    let mut start = PREAMBLE_BYTES as u64;
    while start < source.size() {
        let section = intact_section(source, start, |_| source.size())?;
        let broken = || Error::damaged(format!("wrong checksum in the section at byte {start}"));
        start += section.ok_or_else(broken)?.len() as u64;
    }
    Ok(())
}

/// `head` stops inside the section of the first brick.
fn read_head(head: &[u8], limits: &Limits) -> Result<(Header, Vec<Attachment>)> {
    let version = check_preamble(head)?;
    let first = Section::at(head, PREAMBLE_BYTES).filter(|first| first.tag == section::HEADER);
    let first = first.ok_or_else(|| Error::damaged("the header is missing"))?;
    let header = Header::from_bytes(first.payload()?, version, limits)?;
    let (mut attachments, mut start) = (Vec::new(), first.end());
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
    Ok((header, attachments))
}
