//! `.vxw` streams, with their checksums made right.

use voxwave::io::Image;
use voxwave::stream::{Reader, Region};
use voxwave::{Coder, InstructionSet};

use crate::decoder;
use crate::reseal::{reseal, sections};

/// Where the header has the coder's id.
const CODER_OFFSET: usize = 23;

/// Every way into a file: whole, by ranges, by levels and by salvage.
pub fn container(data: &[u8]) {
    let (mut file, decoder) = (data.to_vec(), decoder());
    reseal(&mut file);
    let whole = decoder.decompress_any(&file);
    if let Ok(reader) = Reader::new(file.clone()).map(|own| own.decoder(decoder.clone())) {
        if let (Ok(whole), Ok(read)) = (&whole, reader.read_any(&Region::whole(0))) {
            assert!(*whole == read, "the two readers disagree");
        }
        let _ = Image::read_region(&reader, &Region::whole(1 + data.len() as u32 % 7));
    }
    if let Ok(reader) = Reader::salvage(data.to_vec()) {
        let _ = reader.decoder(decoder).read_any(&Region::whole(2));
    }
}

/// The tuned and the portable code must agree on whatever one coder is given.
pub fn coder(coder: Coder, data: &[u8]) {
    let mut file = data.to_vec();
    // The one coder that is not listed has the next id.
    let id = Coder::ALL.iter().position(|&own| own == coder).unwrap_or(Coder::ALL.len());
    file.iter_mut().skip(CODER_OFFSET).take(1).for_each(|byte| *byte = id as u8);
    reseal(&mut file);
    let [tuned, portable] = [InstructionSet::Auto, InstructionSet::Portable]
        .map(|set| decoder().instruction_set(set).decompress_any(&file).ok());
    assert!(tuned == portable, "the instruction sets disagree");
    // The reference is slow.
    if tuned.as_ref().is_some_and(|own| own.raw_bytes() < 1 << 14) && data.len().is_multiple_of(4) {
        let reference = decoder().instruction_set(InstructionSet::Reference).decompress_any(&file);
        assert!(reference.ok() == tuned, "the reference disagrees");
    }
    let level = Region::whole(1 + data.iter().map(|&byte| u32::from(byte)).sum::<u32>() % 5);
    let _ = Reader::new(file).and_then(|reader| reader.decoder(decoder()).read_any(&level));
}

/// Mostly mutates inside one section and keeps its length, as nearly all else breaks the frame.
pub fn mutate(data: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut payloads = sections(&data[..size]);
    payloads.retain(|(tag, own)| {
        !own.is_empty() && matches!(tag, b"HEAD" | b"BRIK" | b"PART" | b"EDIT" | b"size")
    });
    if payloads.is_empty() || seed.is_multiple_of(16) {
        return libfuzzer_sys::fuzzer_mutate(data, size, most);
    }
    let (_, mut payload) = payloads.swap_remove((seed >> 4) as usize % payloads.len());
    // Plans and tables lie at the front.
    if seed >> 12 & 1 == 0 {
        payload.end = payload.end.min(payload.start + 96);
    }
    libfuzzer_sys::fuzzer_mutate(&mut data[payload.clone()], payload.len(), payload.len());
    size
}
