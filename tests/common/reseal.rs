//! Makes the checksums of a damaged file right again, so that the damage reaches the decoders.
//! The fuzz targets use this too.

use std::ops::Range;

/// Each section's tag and the range of its payload, as far as they can be followed.
pub fn sections(file: &[u8]) -> Vec<([u8; 4], Range<usize>)> {
    let section = |start: usize| {
        let (tag, rest) = file.get(start..)?.split_first_chunk()?;
        let length = u64::from_le_bytes(*rest.first_chunk()?) as usize;
        let end = (start + 12).checked_add(length)?;
        (end <= file.len() - 4).then_some((*tag, start + 12..end))
    };
    std::iter::successors(section(10), |(_, payload)| section(payload.end + 4)).collect()
}

pub fn reseal(file: &mut [u8]) {
    for (tag, payload) in sections(file) {
        match &tag {
            b"INDX" => reseal_index(file, payload.clone()),
            b"EDIT" => reseal_edits(file, payload.clone()),
            _ => None,
        };
        let checksum = crc32fast::hash(&file[payload.start - 12..payload.end]);
        file[payload.end..][..4].copy_from_slice(&checksum.to_le_bytes());
    }
}

/// These stop where the section makes no sense.
fn reseal_index(file: &mut [u8], Range { start: mut at, end }: Range<usize>) -> Option<()> {
    while at < end {
        reseal_entry(file, &mut at, end)?;
    }
    Some(())
}

fn reseal_edits(file: &mut [u8], Range { start, end }: Range<usize>) -> Option<()> {
    let (at, head) = (&mut (start + 24), &file[..end]);
    let pass_sized = |at: &mut usize| varint(head, at).map(|length| *at += length.min(end));
    pass_sized(at)?;
    for _ in 0..varint(head, at)? {
        pass_sized(at)?;
    }
    // A brick has its number before its entry, and an inset its box too.
    for varints in [1, 11] {
        for _ in 0..varint(&file[..end], at)? {
            (0..varints).try_for_each(|_| varint(&file[..end], at).map(drop))?;
            reseal_entry(file, at, end)?;
        }
    }
    Some(())
}

fn reseal_entry(file: &mut [u8], at: &mut usize, end: usize) -> Option<()> {
    let mut offset = u64::from_le_bytes(*file.get(*at..end)?.first_chunk()?) as usize;
    *at += 8;
    for _ in 0..varint(&file[..end], at)? {
        let length = varint(&file[..end], at)?;
        let checksum = crc32fast::hash(file.get(offset..)?.get(..length)?);
        *file[*at..end].first_chunk_mut()? = checksum.to_le_bytes();
        (*at, offset) = (*at + 4, offset + length);
    }
    Some(())
}

fn varint(bytes: &[u8], at: &mut usize) -> Option<usize> {
    let rest = bytes.get(*at..)?;
    let length = 1 + rest.iter().take(9).position(|&byte| byte < 0x80)?;
    *at += length;
    Some(rest[..length].iter().rfold(0, |value, &byte| value << 7 | usize::from(byte & 0x7f)))
}
