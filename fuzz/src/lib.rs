//! What the fuzz targets do with their bytes. Any panic, hang or large allocation is a fault.

pub mod chunks;
pub mod edits;
pub mod kept;
pub mod source;
pub mod stream;
pub mod text;

#[path = "../../tests/common/reseal.rs"]
pub mod reseal;

use std::sync::LazyLock;

use tempfile::TempDir;
use voxwave::io::{self, Image};
use voxwave::{Decoder, Limit};

const EXTENSIONS: [&str; 12] =
    ["nii", "tif", "dcm", "nrrd", "mha", "mrc", "mgh", "nc", "h5", "zarr", "fits", "npz"];

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().expect("a folder"));

/// Writing may be refused, but must not panic.
fn save(image: &Image, extension: &str) {
    let folder = tempfile::tempdir_in(FOLDER.path()).expect("a folder");
    let _ = io::save(image, folder.path().join("output").with_extension(extension), false);
}

/// Keeps each run short.
pub fn lower_limits() {
    Limit::DecodedBytes.set(1 << 18);
    Limit::MetadataBytes.set(1 << 20);
}

fn decoder() -> Decoder {
    lower_limits();
    Decoder::new().threads(1)
}
