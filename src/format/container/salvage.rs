//! Finds what is intact in a damaged file.

use std::collections::HashMap;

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
                return scan(source, limits);
            }
            other => other?,
        };
        for number in 0..directory.header.grid.count() {
            let entry = &directory.index[&number];
            let count = entry.segments.len();
            let read = read_range(source, entry.range(0..count));
            match read.and_then(|bytes| entry.split(0..count, &bytes).map(drop)) {
                Err(Error::Damaged(_)) => drop(directory.index.remove(&number)),
                other => other?,
            }
        }
        Ok(directory)
    }
}

/// Follows the sections, and after damage searches for the next tag.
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
    let most = |tag: &[u8]| {
        if tag == section::BRICK { largest_brick } else { limits.get(Limit::MetadataBytes) }
    };

    let (mut attachments, mut index) = (Vec::new(), HashMap::new());
    let mut position = start + head.len() as u64;
    while let Some(found) = next_tag(source, position)? {
        let Some(bytes) = intact_section(source, found, most)? else {
            position = found + 1;
            continue;
        };
        position = found + bytes.len() as u64;
        if bytes.starts_with(&section::ATTACHMENT) {
            attachments.extend(read_attachment(payload(&bytes)));
        } else if let Ok((number, entry)) = Entry::of_section(found, payload(&bytes))
            && number < header.grid.count()
        {
            index.entry(number).or_insert(entry);
        }
    }
    // Without an index, nothing else keeps a few bytes from asking for terabytes of zeros.
    let missing_samples = (header.grid.count() - index.len()).saturating_mul(samples) as u64;
    let missing_bytes = missing_samples.saturating_mul(header.layout.sample_type().size() as u64);
    limits.check_expansion(missing_bytes.min(header.layout.raw_bytes()), source.size() as usize)?;
    Ok(Directory { header, attachments, index, span: None, preview: None })
}

fn payload(section: &[u8]) -> &[u8] {
    &section[LEAD_BYTES..section.len() - CHECKSUM_BYTES]
}

/// Where a brick or an attachment may next begin.
fn next_tag(source: &dyn Source, mut position: u64) -> Result<Option<u64>> {
    while position + LEAD_BYTES as u64 <= source.size() {
        let bytes = read_range(source, position..source.size().min(position + SEARCH_BYTES))?;
        let is_tag = |four: &[u8]| four == section::BRICK || four == section::ATTACHMENT;
        if let Some(found) = bytes.windows(4).position(is_tag) {
            return Ok(Some(position + found as u64));
        }
        position += bytes.len() as u64 - 3;
    }
    Ok(None)
}
