//! What is left of a damaged file.

use std::ops::Range;

use voxwave::stream::{Reader, Region};

use super::{COLUMN, bytes_of, fails_with};
use crate::common::sections;

fn payloads(tag: &[u8; 4]) -> Vec<Range<usize>> {
    sections(&COLUMN.1).into_iter().filter(|own| own.0 == *tag).map(|own| own.1).collect()
}

/// Asserts that exactly the `lost` bricks are listed and zero, and that the rest is exact.
#[track_caller]
fn recovers_all_but(bytes: Vec<u8>, lost: &[usize]) {
    let (reader, mut expected) = (Reader::salvage(bytes).unwrap(), bytes_of(&COLUMN.0));
    assert_eq!(Vec::from_iter(reader.missing_bricks().map(|brick| brick.number)), lost);
    for brick in reader.missing_bricks() {
        expected.slice_mut(ndarray::s![brick.ranges[1].clone(), .., .., ..]).fill(0);
    }
    assert!(bytes_of(&reader.read_any(&Region::whole(0)).unwrap()) == expected);
    assert_eq!(reader.read_any(&Region::whole(2)).unwrap().shape(), [48, 10, 14]);
}

#[test]
fn every_intact_brick_is_recovered() {
    let (bytes, bricks, index) = (&COLUMN.1, payloads(b"BRIK"), payloads(b"INDX")[0].start);
    let flipped = |positions: &[usize]| {
        let mut damaged = bytes.clone();
        positions.iter().for_each(|&position| damaged[position] ^= 0xff);
        damaged
    };
    recovers_all_but(bytes.clone(), &[]);
    recovers_all_but(flipped(&[bricks[1].start + 99, bricks[4].end - 1]), &[1, 4]);
    recovers_all_but(flipped(&[index]), &[]);
    recovers_all_but(flipped(&[0]), &[]);
    recovers_all_but(flipped(&[bricks[2].start - 3]), &[]);
    recovers_all_but(flipped(&[bricks[2].start - 3, index]), &[2]);
    recovers_all_but(bytes[..bytes.len() - 1].to_vec(), &[]);
    recovers_all_but(bytes[..bricks[3].start + 500].to_vec(), &[3, 4, 5]);
    recovers_all_but([&bytes[..], b"stray bytes"].concat(), &[]);
    let (before, after) = bytes.split_at(bricks[2].start + 100);
    recovers_all_but([before, &after[7..]].concat(), &[2]);
    recovers_all_but([before, b"inserted", after].concat(), &[2]);
    fails_with(Reader::salvage(flipped(&[payloads(b"HEAD")[0].start])), "header is lost");
}
