//! `.vxw` streams, with their checksums made right.

use voxwave::io::Image;
use voxwave::ndarray::Array3;
use voxwave::stream::{Reader, Region};
use voxwave::{Coder, Decoder, Encoder, InstructionSet};

use crate::reseal::{reseal, sections};

/// Where the header has the coder's id.
const CODER_OFFSET: usize = 23;

fn decoder() -> Decoder {
    crate::lower_limits();
    Decoder::new().threads(1)
}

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
    let id = Coder::ALL.iter().position(|&own| own == coder).expect("every coder is listed");
    file.iter_mut().skip(CODER_OFFSET).take(1).for_each(|byte| *byte = id as u8);
    reseal(&mut file);
    let [tuned, portable] = [InstructionSet::Auto, InstructionSet::Portable]
        .map(|set| decoder().instruction_set(set).decompress_any(&file).ok());
    assert!(tuned == portable, "the instruction sets disagree");
    let level = Region::whole(1 + data.iter().map(|&byte| u32::from(byte)).sum::<u32>() % 5);
    let _ = Reader::new(file).and_then(|reader| reader.decoder(decoder()).read_any(&level));
}

/// Mostly mutates inside one section and keeps its length, as nearly all else breaks the frame.
pub fn mutate(data: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut payloads = sections(&data[..size]);
    payloads.retain(|(tag, own)| !own.is_empty() && matches!(tag, b"HEAD" | b"BRIK"));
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

/// The input is a byte that picks the format and the mode, a byte for the length of the geometry,
/// the geometry, and the file records before zstd. The samples are 1 x 2 x 3 of `i16`.
pub fn kept_files(data: &[u8]) {
    const EXTENSIONS: [&str; 8] = ["dcm", "nii", "tif", "nrrd", "mha", "npy", "hdr", "nhdr"];
    let [choice, length, rest @ ..] = data else { return };
    let Some((geometry, records)) = rest.split_at_checked((*length).into()) else { return };
    let (decoder, own) = (decoder(), EXTENSIONS[usize::from(choice & 7)]);
    let mode = if choice & 8 == 0 { voxwave::Mode::Lossless } else { voxwave::Mode::MaxError(1.0) };
    let encoder = (Encoder::new().threads(1).channels_last(false).mode(mode))
        .attach("voxwave.format", own)
        .attach("voxwave.geometry", geometry)
        .attach("voxwave.files", zstd::bulk::compress(records, 1).expect("zstd takes anything"));
    let Ok(file) = encoder.compress(&Array3::<i16>::from_elem((1, 2, 3), 7)) else { return };
    let Ok(image) = Image::decompress(&decoder, &file) else { return };
    for extension in [own, EXTENSIONS[usize::from(choice >> 4 & 7)]] {
        crate::save(&image, extension);
    }
}

/// The input is a byte that picks the output, and the annotations of a variable of 2 x 3 x 4.
pub fn annotations(data: &[u8]) {
    let [choice, packed @ ..] = data else { return };
    let packed = zstd::bulk::compress(packed, 1).expect("zstd takes anything");
    let encoder =
        Encoder::new().threads(1).channels_last(false).attach("voxwave.annotations", packed);
    let Ok(file) = encoder.compress(&Array3::<i16>::from_elem((2, 3, 4), 7)) else { return };
    let Ok(reader) = Reader::with_decoder(file, decoder()) else { return };
    let extension = crate::EXTENSIONS[usize::from(choice >> 1) % crate::EXTENSIONS.len()];
    let folder = tempfile::tempdir_in(crate::FOLDER.path()).expect("a folder");
    let path = folder.path().join("output").with_extension(extension);
    let _ = voxwave::io::save_region(&reader, &Region::whole((choice & 1).into()), path, false);
}
