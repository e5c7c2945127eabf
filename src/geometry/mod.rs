//! Where samples lie and what their values stand for, as files say it and streams keep it.

// Only the readers and writers of files set and ask for all of it.
#![cfg_attr(not(feature = "io"), allow(dead_code, unused_imports))]

mod axes;
mod fields;
mod lookup;
mod model;
pub mod units;
mod values;
pub mod vector;

pub use lookup::LookupTable;
pub use model::{Affine, Geometry, Meaning, Plane, SCANNER_FORMS, Scale, usable};
