//! Finds what is intact in a damaged file.

use std::collections::HashMap;

use super::directory::stated_end;
use super::edits::Edits;
use super::index::Entry;
use super::metadata::read_attachment;
use super::preamble::{PREAMBLE_BYTES, check_preamble};
use super::section::{self, CHECKSUM_BYTES, LEAD_BYTES, intact_section};
use super::source::{Source, read_range};
use super::{Directory, Header};
use crate::base::Limits;
use crate::{Error, Limit, Result};

/// More than a header takes, or a brick's label.
const SMALL_BYTES: u64 = 1 << 10;
const SEARCH_BYTES: u64 = 1 << 16;

impl Directory {
    /// A directory whose index lists the intact bricks only.
    pub fn salvage(source: &dyn Source, limits: &Limits) -> Result<Self> {
        let mut directory = match Self::read(source, limits) {
            Err(Error::Damaged(_) | Error::Truncated(_) | Error::NotVoxwave) => {
                scan(source, limits)
            }
            other => other,
        }?;
        let is_lost = |entry: &Entry| match entry.fetch(source) {
            Err(Error::Damaged(_)) => Ok(true),
            other => other.map(|_| false),
        };
        let insets = directory.edits.insets.iter().map(|own| (own.place.number, &own.entry));
        let mut lost = Vec::new();
        for (number, entry) in directory.index.iter().map(|own| (*own.0, own.1)).chain(insets) {
            lost.extend(is_lost(entry)?.then_some(number));
        }
        lost.iter().for_each(|number| drop(directory.index.remove(number)));
        directory.edits.insets.retain(|own| directory.index.contains_key(&own.place.number));
        Ok(directory)
    }
}

/// Follows the sections, and after damage searches for the next tag. The last edits that are intact count.
fn scan(source: &dyn Source, limits: &Limits) -> Result<Directory> {
    let start = PREAMBLE_BYTES as u64;
    let version = check_preamble(&read_range(source, 0..start.min(source.size()))?);
    let Some(head) = intact_section(source, start, |_| SMALL_BYTES)? else {
        version?;
        return Err(Error::damaged("its header is lost, and no brick can be placed without it"));
    };
    // The header outlasts damage to the bytes before it.
    let header = Header::from_bytes(payload(&head), Header::version_in(payload(&head)), limits)?;
    let samples: usize = header.grid.brick_extent().iter().product();
    let largest_brick = (samples * header.layout.sample_type().size()) as u64 + SMALL_BYTES;
    let most = |tag: &[u8]| match tag.try_into() {
        Ok(section::BRICK | section::PART) => largest_brick,
        Ok(section::EDITS) => limits.get(Limit::IndexBytes),
        _ => limits.get(Limit::MetadataBytes),
    };
    let (size, mut edits) = (stated_end(source).unwrap_or(source.size()), None);

    let (mut attachments, mut index) = (Vec::new(), HashMap::new());
    let mut position = start + head.len() as u64;
    while let Some(found) = next_tag(source, position)?.filter(|&found| found < size) {
        let Some(bytes) = intact_section(source, found, most)? else {
            position = found + 1;
            continue;
        };
        position = found + bytes.len() as u64;
        if bytes.starts_with(&section::ATTACHMENT) {
            attachments.extend(read_attachment(payload(&bytes)));
        } else if bytes.starts_with(&section::EDITS) {
            edits = Edits::read(payload(&bytes), &header.grid).ok().or(edits);
        } else if bytes.starts_with(&section::BRICK)
            && let Ok((number, entry)) = Entry::of_section(found, payload(&bytes))
            && number < header.grid.count()
        {
            index.entry(number).or_insert(entry);
        }
    }
    // Without an index, nothing else keeps a few bytes from asking for terabytes of zeros.
    let missing_samples = (header.grid.count() - index.len()).saturating_mul(samples) as u64;
    let missing_bytes = missing_samples.saturating_mul(header.layout.sample_type().size() as u64);
    limits.check_expansion(missing_bytes.min(header.layout.raw_bytes()), source.size() as usize)?;
    let mut directory = Directory { index, size, ..Directory::new(header, attachments) };
    edits.into_iter().try_for_each(|edits| directory.apply(edits)).map(|()| directory)
}

fn payload(section: &[u8]) -> &[u8] {
    &section[LEAD_BYTES..section.len() - CHECKSUM_BYTES]
}

/// Where a brick, an attachment or an edit may next begin.
fn next_tag(source: &dyn Source, mut position: u64) -> Result<Option<u64>> {
    while position + LEAD_BYTES as u64 <= source.size() {
        let bytes = read_range(source, position..source.size().min(position + SEARCH_BYTES))?;
        let is_tag = |four: &[u8]| {
            [section::BRICK, section::ATTACHMENT, section::PART, section::EDITS]
                .iter()
                .any(|tag| tag == four)
        };
        if let Some(found) = bytes.windows(4).position(is_tag) {
            return Ok(Some(position + found as u64));
        }
        position += bytes.len() as u64 - 3;
    }
    Ok(None)
}
