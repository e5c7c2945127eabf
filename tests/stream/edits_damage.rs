//! Edited files that are cut short, damaged, or were left in the middle of an edit.

use ndarray::ArrayD;
use voxwave::stream::{Reader, Region};
use voxwave::{Decoder, Error};

use super::COLUMN;
use super::edits::{File, paste};
use crate::common::reseal::reseal;
use crate::common::{self, sections};

fn read(bytes: &[u8]) -> [voxwave::Result<ArrayD<i16>>; 2] {
    [
        voxwave::decompress(bytes),
        Reader::new(bytes.to_vec()).and_then(|own| own.read(&Region::whole(0))),
    ]
}

/// The bytes and the samples after each of three edits.
fn history() -> Vec<(Vec<u8>, ArrayD<i16>)> {
    let mut samples = common::field(&[3, 10, 16]).mapv(|own| (own * 50.0) as i16);
    let file = File::new(&voxwave::compress(&samples).unwrap());
    let edit = |(at, sides): ([usize; 3], [usize; 3])| {
        let patch = common::field(&sides).mapv(|own| (own * 90.0) as i16);
        file.editor().write(&at, &patch).unwrap();
        paste(&mut samples, &at, &patch);
        (file.bytes(), samples.clone())
    };
    [([1, 1, 1], [2, 5, 5]), ([0, 0, 0], [3, 10, 16]), ([0, 4, 4], [2, 6, 9])].map(edit).into()
}

#[test]
fn every_prefix_is_truncated_even_where_an_earlier_edit_ended() {
    let (bytes, _) = history().pop().unwrap();
    for length in 0..bytes.len() {
        for result in read(&bytes[..length]) {
            assert!(matches!(result, Err(Error::Truncated(_))), "{length}: {result:?}");
        }
    }
}

#[test]
fn no_flipped_bit_gives_other_samples_and_verifying_finds_each() {
    let (mut bytes, samples) = history().pop().unwrap();
    for bit in (0..8 * bytes.len()).step_by(3) {
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(read(&bytes).iter().flatten().all(|own| *own == samples), "bit {bit}");
        assert!(Decoder::new().verify(&bytes).is_err(), "bit {bit}");
        assert!(Reader::new(bytes.clone()).and_then(|own| own.verify()).is_err(), "bit {bit}");
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
}

#[test]
fn forged_edits_never_panic() {
    let (bytes, _) = history().pop().unwrap();
    let (_, edits) = sections(&bytes).into_iter().rfind(|own| own.0 == *b"EDIT").unwrap();
    let mut refused = 0;
    for (at, value) in edits.flat_map(|at| [0, 1, 17, 127, 255].map(|value| (at, value))) {
        let mut forged = bytes.clone();
        forged[at] = value;
        reseal(&mut forged);
        refused += read(&forged).iter().filter(|own| own.is_err()).count();
        let _ = Reader::salvage(forged).and_then(|own| own.read::<i16>(&Region::whole(1)));
    }
    assert!(refused > 100);
}

#[test]
fn an_edit_that_stops_at_any_byte_leaves_the_old_volume_or_the_new() {
    let [.., (old, before), (new, after)] = &history()[..] else { unreachable!() };
    let stated = sections(old).into_iter().filter(|own| own.0 == *b"size").map(|own| own.1);
    let stated = Vec::from_iter(stated.flat_map(|payload| payload.start - 12..payload.end + 4));
    let mut bytes = old.clone();
    // The bytes in the order of their writing.
    for at in (old.len()..new.len()).chain(stated) {
        bytes.resize(bytes.len().max(at + 1), 0);
        bytes[at] = new[at];
        let [whole, streamed] = read(&bytes).map(Result::unwrap);
        assert!(
            whole == streamed && (whole == *before || whole == *after && bytes.len() == new.len()),
            "byte {at}"
        );
        if at % 29 == 0 {
            let (file, mut expected, patch) =
                (File::new(&bytes), whole, ArrayD::from_elem(&[1, 1, 1][..], 5));
            file.editor().write(&[2, 9, 0], &patch).unwrap();
            paste(&mut expected, &[2, 9, 0], &patch);
            Decoder::new().verify(&file.bytes()).unwrap();
            assert!(file.samples::<i16>() == expected);
        }
    }
    assert!(bytes == *new);
}

#[test]
fn salvage_keeps_the_edits_and_lists_a_brick_whose_inset_is_lost() {
    let (file, patch) = (File::new(&COLUMN.1), ArrayD::from_elem(&[4, 4, 4][..], 999i16));
    file.editor().write(&[0, 0, 0], &patch).unwrap();
    let first = file.samples::<i16>();
    file.editor().write(&[100, 0, 0], &patch).unwrap();
    let (bytes, second) = (file.bytes(), file.samples::<i16>());
    let salvaged = |bytes: &[u8]| {
        let reader = Reader::salvage(bytes.to_vec()).unwrap();
        (
            reader.read::<i16>(&Region::whole(0)).unwrap(),
            Vec::from_iter(reader.missing_bricks().map(|own| own.number)),
        )
    };
    let damaged = |tag: &[u8; 4]| {
        let mut bytes = bytes.clone();
        let at = sections(&bytes).into_iter().rfind(|own| own.0 == *tag).unwrap().1.start;
        bytes[at] ^= 1;
        salvaged(&bytes)
    };
    assert!(damaged(b"INDX") == (second.clone(), vec![]));
    assert!(salvaged(&bytes[..bytes.len() - 40]) == (first, vec![]));
    let (samples, missing) = damaged(b"PART");
    assert!(missing == [3] && samples[[0, 0, 0]] == 999 && samples[[100, 0, 0]] == 0);
}
