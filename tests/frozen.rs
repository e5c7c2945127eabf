//! The golden files of format version 2, whole and damaged. python/tests/write_golden.py adds to them.

use voxwave::stream::{Reader, Region};
use voxwave::{Decoder, Error, Info};

use crate::common::checksum::checksum;
use crate::common::{self, frozen_files, scattered};

/// Those whose checksums are recorded.
const LEVELS: [u32; 3] = [0, 1, 3];

#[test]
fn each_decodes_to_its_recorded_samples_at_three_levels_everywhere() {
    let recorded = Vec::from_iter(include_str!("golden/v2/checksums.txt").lines());
    let files = frozen_files();
    assert_eq!(files.len(), recorded.len());
    for (name, file) in files {
        assert_eq!(Info::read(&file).unwrap().format_version(), 2);
        for (implementation, _, decoder) in common::implementations() {
            let reader = Reader::with_decoder(file.clone(), decoder.clone()).unwrap();
            let [whole, half, eighth] = LEVELS.map(|level| match level {
                0 => checksum(&decoder.decompress_any(&file).unwrap()),
                _ => checksum(&reader.read_any(&Region::whole(level)).unwrap()),
            });
            let line = format!("{name} {whole:08x} {half:08x} {eighth:08x}");
            assert!(recorded.contains(&line.as_str()), "{line} with {implementation}");
        }
    }
}

#[test]
fn every_truncation_of_each_is_an_error() {
    for (name, file) in frozen_files() {
        for length in 0..file.len() {
            let result = Decoder::new().decompress_any(&file[..length]);
            assert!(matches!(result, Err(Error::Truncated(_))), "{name} of {length}: {result:?}");
            assert!(Reader::new(file[..length].to_vec()).is_err(), "{name} of {length}");
        }
    }
}

#[test]
fn thousands_of_flipped_bits_in_each_are_found_and_never_give_wrong_samples() {
    let decoder = Decoder::new().threads(1);
    for (name, mut file) in frozen_files() {
        let (expected, bits) = (decoder.decompress_any(&file).unwrap(), 8 * file.len());
        let ends = (0..600).chain(bits - 400..bits).step_by(3);
        for bit in ends.chain(scattered(bits, 1).take(2000)) {
            file[bit / 8] ^= 1 << (bit % 8);
            assert!(decoder.verify(&file).is_err(), "{name}, bit {bit}");
            // Decoding passes over what it does not need, such as a brick that an edit has replaced.
            let read = match bit % 2 {
                0 => decoder.decompress_any(&file),
                _ => Reader::with_decoder(file.clone(), decoder.clone())
                    .and_then(|own| own.read_any(&Region::whole(0))),
            };
            assert!(read.ok().is_none_or(|samples| samples == expected), "{name}, bit {bit}");
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

/// Files that keep a source or its meaning; tests/meaning/test_golden.py reads them whole.
#[cfg(feature = "io")]
#[test]
fn every_truncation_and_flip_of_what_keeps_a_source_is_found() {
    use voxwave::io::{Image, Verbatim};

    let mut paths =
        common::files_under(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/sources").as_ref());
    paths.retain(|path| path.extension().is_some_and(|own| own == "vxw" || own == "verbatim"));
    assert!(!paths.is_empty());
    let decoder = Decoder::new().threads(1);
    let is_sound = |file: &Vec<u8>| {
        decoder.verify(file).is_ok() || Verbatim::open(file).is_ok_and(|own| own.is_some())
    };
    for path in paths {
        let mut file = std::fs::read(&path).unwrap();
        let expected = Image::decompress(&decoder, &file).unwrap();
        assert!(is_sound(&file));
        for length in 0..file.len() {
            assert!(Image::decompress(&decoder, &file[..length]).is_err(), "{path:?} of {length}");
        }
        for bit in scattered(8 * file.len(), 1).take(3000) {
            file[bit / 8] ^= 1 << (bit % 8);
            let read = Image::decompress(&decoder, &file).ok();
            assert!(read.is_none_or(|own| own.samples() == expected.samples()), "{path:?}, {bit}");
            assert!(!is_sound(&file), "{path:?}, bit {bit}");
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }
}
