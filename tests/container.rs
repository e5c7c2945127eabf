//! Damaged, truncated and newer files.

use voxwave::{Decoder, Encoder, Error, Info, SampleType};

use crate::common;
use crate::common::{Pattern, sections, volume};

fn small_file() -> Vec<u8> {
    let array = volume(SampleType::I16, &[3, 20, 64], Pattern::Padded);
    Encoder::new().attach("note", "text").compress_any(&array).unwrap()
}

fn section(tag: &[u8; 4], payload: &[u8]) -> Vec<u8> {
    let covered = [tag, &(payload.len() as u64).to_le_bytes()[..], payload].concat();
    [&covered[..], &crc32fast::hash(&covered).to_le_bytes()].concat()
}

/// Changes the first section with `tag`, keeping its checksum right.
fn edited(file: &[u8], tag: &[u8; 4], edit: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let (_, range) = sections(file).into_iter().find(|(other, _)| other == tag).unwrap();
    let mut payload = file[range.clone()].to_vec();
    edit(&mut payload);
    [&file[..range.start - 12], &section(tag, &payload), &file[range.end + 4..]].concat()
}

#[test]
fn every_prefix_is_called_truncated() {
    let file = small_file();
    for length in 0..file.len() {
        let result = Decoder::new().decompress_any(&file[..length]);
        assert!(matches!(result, Err(Error::Truncated(_))), "{length}: {result:?}");
    }
}

#[test]
fn every_flipped_bit_is_an_error() {
    let mut file = small_file();
    for bit in 0..8 * file.len() {
        file[bit / 8] ^= 1 << (bit % 8);
        assert!(Decoder::new().verify(&file).is_err(), "bit {bit}");
        file[bit / 8] ^= 1 << (bit % 8);
    }
    Decoder::new().verify(&file).unwrap();
}

#[test]
fn damage_names_its_brick_on_every_device() {
    let mut file = Encoder::new()
        .frames_together(1)
        .compress_any(&volume(SampleType::U8, &[3, 1, 256, 256], Pattern::Labels))
        .unwrap();
    let (_, second) = sections(&file).into_iter().filter(|(tag, _)| tag == b"BRIK").nth(1).unwrap();
    file[second.start + 40] ^= 1;
    for (name, _, decoder) in common::implementations() {
        let message = decoder.decompress_any(&file).unwrap_err().to_string();
        assert!(message.contains("damaged: brick 1: wrong checksum"), "{name}: {message}");
    }
}

#[test]
fn a_brick_from_another_file_is_refused() {
    let file = edited(&small_file(), b"BRIK", |payload| payload[payload.len() - 1] ^= 1);
    assert!(
        Decoder::new()
            .verify(&file)
            .unwrap_err()
            .to_string()
            .contains("differ from those in the index")
    );
}

#[test]
fn stray_bytes_at_the_end_are_named() {
    let file = [small_file(), b"<html>".to_vec()].concat();
    assert!(Info::read(&file).unwrap_err().to_string().contains("6 stray bytes"));
}

#[test]
fn unknown_sections_are_skipped_unless_required() {
    let file = small_file();
    let with = |tag| {
        [&file[..file.len() - 24], &section(tag, b"later"), &file[file.len() - 24..]].concat()
    };
    assert_eq!(
        Decoder::new().decompress_any(&with(b"xtra")).unwrap(),
        Decoder::new().decompress_any(&file).unwrap()
    );
    assert!(matches!(Info::read(&with(b"XTRA")), Err(Error::Unsupported(_))));
}

#[test]
fn a_version_that_the_header_does_not_repeat_is_damage() {
    let mut file = small_file();
    assert_eq!(Info::read(&file).unwrap().format_version(), 2);
    file[8] = 1;
    assert!(Info::read(&file).unwrap_err().to_string().contains("another version"));
    let first = Info::read(include_bytes!("golden/v1-u16-smooth.vxw")).unwrap();
    assert_eq!(first.format_version(), 1);
}

#[test]
fn newer_versions_and_ids_are_unsupported_not_damaged() {
    let mut newer = small_file();
    newer[8] = 3;
    let ids = (0..4).map(|field| edited(&small_file(), b"HEAD", |payload| payload[field] = 200));
    for file in ids.chain([newer]) {
        assert!(matches!(Info::read(&file), Err(Error::Unsupported(_))));
    }
}

#[test]
fn the_preview_lies_between_the_index_and_the_tail() {
    let array = ndarray::Array3::from_shape_fn((70, 200, 330), |(z, y, x)| {
        (z / 32 * 100 + y / 32 * 11 + x / 32) as u16
    });
    let file = voxwave::compress(&array).unwrap();
    let all = sections(&file);
    let [(index, start), (spans, _), (preview, range), (_, tail)] = &all[all.len() - 4..] else {
        unreachable!()
    };
    assert_eq!((index, spans, preview), (b"INDX", b"span", b"prev"));
    assert_eq!(file[tail.clone()], (start.start as u64 - 12).to_le_bytes());
    let lattice = array.slice(ndarray::s![..;32, ..;32, ..;32]);
    let expected: Vec<u8> =
        [5].into_iter().chain(lattice.iter().flat_map(|sample| sample.to_le_bytes())).collect();
    assert_eq!(file[range.clone()], expected);
}
