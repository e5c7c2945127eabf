//! What netCDF-4 adds to an HDF5 file, and hides from its users.

use crate::SampleType::{F32, F64, I16, I32, U16, U32};
use crate::io::annotations::Kind;

pub const NETCDF_EXTENSION: &str = "nc";
pub const PROPERTIES: &str = "_NCProperties";
pub const DIMENSION_ID: &str = "_Netcdf4Dimid";
pub const DIMENSION_IDS: &str = "_Netcdf4Coordinates";
pub const MARKS: [&str; 4] = [PROPERTIES, DIMENSION_ID, DIMENSION_IDS, "_nc3_strict"];
/// How the name of a dimension scale begins if it has no values.
pub const ONLY_A_DIMENSION: &str = "This is a netCDF dimension but not a netCDF variable.";
/// Before the name of a variable that is named as a dimension which it does not lie along.
pub const NOT_A_COORDINATE: &str = "_nc4_non_coord_";

/// What stands where nothing was written, and readers take for missing.
pub fn default_fill(kind: &Kind) -> Option<f64> {
    match kind {
        Kind::Numbers(I16) => Some(-32_767.0),
        Kind::Numbers(U16) => Some(65_535.0),
        Kind::Numbers(I32) => Some(-2_147_483_647.0),
        Kind::Numbers(U32) => Some(4_294_967_295.0),
        Kind::Numbers(F32 | F64) => Some(9.969_209_968_386_869e36),
        _ => None,
    }
}
