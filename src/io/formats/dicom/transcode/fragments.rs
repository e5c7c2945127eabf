//! Encapsulated pixels: an offset table, and a fragment for each frame.

use dicom_core::VR;
use dicom_dictionary_std::tags;

use crate::Result;
use crate::io::formats::dicom::data_set::{ITEM, Syntax};
use crate::io::formats::dicom::file::Changes;

const ITEM_HEADER: u64 = 8;

pub fn encapsulated(frames: &[Vec<u8>]) -> Result<Changes> {
    let (basic, mut changes) = offset_tables(frames.iter().map(Vec::len));
    let mut items = Vec::new();
    for value in [&basic].into_iter().chain(frames) {
        items.extend(Syntax::ExplicitLittle.element(ITEM, VR::OB, value)?);
    }
    changes.insert(tags::PIXEL_DATA, Some((VR::SQ, items)));
    Ok(changes)
}

/// The basic table, and the extended one that takes its place beyond 4 GiB.
fn offset_tables(lengths: impl Iterator<Item = usize>) -> (Vec<u8>, Changes) {
    let lengths = Vec::from_iter(lengths.map(|length| length.next_multiple_of(2) as u64));
    let next = |offset: &mut u64, length: &u64| {
        Some(std::mem::replace(offset, *offset + ITEM_HEADER + length))
    };
    let offsets = Vec::from_iter(lengths.iter().scan(0, next));
    let basic: Option<Vec<u32>> = offsets.iter().map(|&offset| offset.try_into().ok()).collect();
    let extended =
        |numbers: &[u64]| basic.is_none().then(|| (VR::OV, bytemuck::cast_slice(numbers).to_vec()));
    let changes = Changes::from([
        (tags::EXTENDED_OFFSET_TABLE, extended(&offsets)),
        (tags::EXTENDED_OFFSET_TABLE_LENGTHS, extended(&lengths)),
    ]);
    (bytemuck::cast_slice(&basic.unwrap_or_default()).to_vec(), changes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extended_table_takes_over_beyond_four_gibibytes() {
        let (basic, changes) = offset_tables([5, 1 << 31, 2].into_iter());
        assert_eq!(basic, bytemuck::cast_slice::<u32, u8>(&[0, 14, 22 + (1 << 31)]));
        assert!(changes.values().all(Option::is_none));
        let (basic, changes) = offset_tables([1 << 31, 1 << 31, 3].into_iter());
        let numbers =
            |tag| bytemuck::pod_collect_to_vec::<u8, u64>(&changes[&tag].as_ref().unwrap().1);
        assert!(basic.is_empty());
        assert_eq!(numbers(tags::EXTENDED_OFFSET_TABLE), [0, 8 + (1 << 31), 16 + (1 << 32)]);
        assert_eq!(numbers(tags::EXTENDED_OFFSET_TABLE_LENGTHS), [1 << 31, 1 << 31, 4]);
    }
}
