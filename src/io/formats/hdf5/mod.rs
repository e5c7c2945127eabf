//! HDF5, and the formats that are built on it: netCDF-4, Imaris and MINC 2.

mod attributes;
mod blocks;
mod dimensions;
mod imaris;
mod links;
mod listing;
mod minc;
mod netcdf4;
mod read;
mod types;
mod write;
mod writer;

pub use netcdf4::{
    DIMENSION_ID, DIMENSION_IDS, NETCDF_EXTENSION, NOT_A_COORDINATE, ONLY_A_DIMENSION, PROPERTIES,
    default_fill,
};
pub use types::explain;
pub use writer::Writer;

use super::description::{Description, Evidence, Feature, Holds, Reading, Writing};

/// netCDF-4 has all but the first.
pub const FEATURES: &[Feature] = &[
    Feature::HalfFloats,
    Feature::Place,
    Feature::Space,
    Feature::Scale,
    Feature::Complex,
    Feature::Padding,
    Feature::Loss,
    Feature::AnyAxis,
    Feature::Attributes,
    Feature::Companions,
    Feature::Coordinates,
];

pub const HDF5: Description = Description {
    reading: Some(Reading::of_variables(recognise, read::open)),
    features: FEATURES,
    ..Description::new(
        "HDF5",
        &[read::EXTENSION, "hdf5"],
        Writing::ByPath(write::write),
        Holds::Values,
    )
};

/// Another program's bytes may come first, as MATLAB's do.
fn recognise(bytes: &[u8]) -> Option<Evidence> {
    let is_signed = |offset: usize| {
        bytes.get(offset..).is_some_and(|rest| rest.starts_with(b"\x89HDF\r\n\x1a\n"))
    };
    let is_later = [512, 1024, 2048, 4096].into_iter().any(is_signed);
    is_signed(0).then_some(Evidence::Signature).or(is_later.then_some(Evidence::Plausible))
}
