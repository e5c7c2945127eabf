//! What a stream keeps beside its samples.

use voxwave::Encoder;
use voxwave::io::{Image, Verbatim};
use voxwave::ndarray::{Array3, Array4};
use voxwave::stream::{Reader, Region};

use crate::decoder;
use crate::reseal::reseal;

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

/// The input is a byte that picks the output, two for lengths, and then the axes, the lookup table and the
/// geometry of 2 x 3 x 4 x 5 samples.
pub fn meaning(data: &[u8]) -> Option<()> {
    let (&[choice, of_axes, of_table], rest) = data.split_first_chunk()?;
    let (axes, rest) = rest.split_at_checked(of_axes.into())?;
    let (table, geometry) = rest.split_at_checked(of_table.into())?;
    let encoder = Encoder::new().threads(1).attach("voxwave.axes", axes);
    let encoder = encoder.attach("voxwave.geometry", geometry).attach("voxwave.errors", table);
    let encoder = if choice & 2 == 0 { encoder } else { encoder.attach("voxwave.lookup", table) };
    let file = encoder.compress(&Array4::<i16>::from_elem((2, 3, 4, 5), 7)).ok()?;
    let reader = Reader::with_decoder(file, decoder()).ok()?;
    let image = Image::read_region(&reader, &Region::whole((choice & 1).into())).ok()?;
    crate::save(&image, crate::EXTENSIONS[usize::from(choice >> 2) % crate::EXTENSIONS.len()]);
    Some(())
}

/// A file that holds its source as it is. Whatever it restores must stay inside the folder that it was given.
pub fn verbatim(data: &[u8]) -> Option<()> {
    let mut file = data.to_vec();
    crate::lower_limits();
    reseal(&mut file);
    let files = Verbatim::open(&file).ok()??;
    let outer = tempfile::tempdir_in(crate::FOLDER.path()).expect("a folder");
    let inner = outer.path().join("a/b/c");
    std::fs::create_dir_all(&inner).expect("a folder");
    let _ = files.restore(inner.join("output/"), false);
    for folder in inner.ancestors().take(4) {
        assert!(folder.read_dir().expect("it is there").count() <= 1, "a file has left its folder");
    }
    files.to_stream().ok().map(drop)
}
