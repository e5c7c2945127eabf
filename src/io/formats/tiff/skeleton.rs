//! The directories of a TIFF file that is too large to load.

use std::collections::HashSet;

use super::directory::{TYPE_SIZES, directories, tag};
use super::page::UNCOMPRESSED;
use crate::format::container::{Source, read_range};
use crate::io::archive::packing::ByteOrder;

const MOST_BYTES: usize = 64 << 20;
/// Pages may share their values, and each gets a copy.
const MOST_COPIES: u64 = 16;

/// A TIFF with the directories and values of `file` and no samples. The offsets of its strips are
/// still those in `file`. `None` if that is not well formed.
pub fn skeleton(file: &dyn Source) -> Option<Vec<u8>> {
    let read = |start: u64, length: usize| {
        let length = Some(length).filter(|&length| length < MOST_BYTES)?;
        read_range(file, start..start.checked_add(length as u64)?).ok()
    };
    let mut bytes = read(0, 16)?;
    let order = if bytes.starts_with(b"MM") { ByteOrder::Big } else { ByteOrder::Little };
    let (word, count_size) = if order.number(&bytes[2..4]) == 43 { (8, 8) } else { (4, 2) };
    // Copies what the offset at `field` points to, and points there instead.
    let pull = |bytes: &mut Vec<u8>, field: usize, length: usize| {
        let (contents, start) = (read(order.number(&bytes[field..][..word]), length)?, bytes.len());
        bytes[field..][..word].copy_from_slice(&order.bytes(start as u64, word));
        bytes.extend(contents);
        let is_small = bytes.len() < MOST_BYTES && bytes.len() as u64 / MOST_COPIES <= file.size();
        is_small.then_some(start)
    };
    let (mut link, entry_size, mut seen) = (word, 4 + 2 * word, HashSet::new());
    while let next @ 1.. = order.number(&bytes[link..][..word]) {
        // Some writers end the chain by pointing back into it.
        if !seen.insert(next) {
            bytes[link..][..word].fill(0);
            break;
        }
        let count = (order.number(&read(next, count_size)?) as usize).min(MOST_BYTES);
        let first = pull(&mut bytes, link, count_size + count * entry_size + word)? + count_size;
        link = first + count * entry_size;
        for entry in (first..link).step_by(entry_size) {
            let size = TYPE_SIZES.get(order.number(&bytes[entry + 2..][..2]) as usize)?;
            let length = size.checked_mul(order.number(&bytes[entry + 4..][..word]) as usize)?;
            if length > word {
                pull(&mut bytes, entry + 4 + word, length)?;
            }
        }
    }
    Some(bytes)
}

/// Whether the pages of a skeleton can be understood without their samples.
pub fn is_plain(skeleton: &[u8]) -> bool {
    directories(skeleton).is_ok_and(|all| {
        all.iter().all(|directory| {
            let is = |tag, usual| directory.number(tag, usual).is_ok_and(|found| found == usual);
            is(tag::COMPRESSION, UNCOMPRESSED) && is(tag::PREDICTOR, 1)
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_that_loops_is_copied_once() {
        let directory = [&[1, 0, 0, 1, 3, 0, 1, 0, 0, 0, 9, 0, 0, 0][..], &[8, 0, 0, 0]].concat();
        let file = [&b"II*\0\x08\0\0\0"[..], &directory].concat();
        let copied = skeleton(&file).unwrap();
        assert_eq!((directories(&copied).unwrap().len(), copied.len()), (1, 16 + directory.len()));
    }
}
