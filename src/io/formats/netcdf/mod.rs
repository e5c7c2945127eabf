//! netCDF. Classic files are read here, and netCDF-4 as the HDF5 that it is.

mod classic;
mod write;

use super::description::{Description, Evidence, Holds, Reading, Writing};
use super::hdf5::{FEATURES, NETCDF_EXTENSION};

pub const NETCDF: Description = Description {
    reading: Some(Reading::of_variables(
        |bytes| classic::version(bytes).map(|_| Evidence::Signature),
        classic::open,
    )),
    features: FEATURES.split_at(1).1,
    ..Description::new(
        "netCDF",
        &[NETCDF_EXTENSION, "nc4"],
        Writing::ByPath(write::write),
        Holds::Values,
    )
};
