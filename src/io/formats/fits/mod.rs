//! FITS images and cubes. Each HDU is a variable.

mod cards;
mod coordinates;
mod read;
mod types;
mod write;

use super::description::{Description, Evidence, Feature, Holds, Reading, Writing};

pub const FITS: Description = Description {
    reading: Some(Reading::of_variables(
        |bytes| bytes.starts_with(b"SIMPLE  =").then_some(Evidence::Signature),
        read::open,
    )),
    // What it has of attributes and coordinates is in the remarks.
    features: &[
        Feature::Place,
        Feature::Scale,
        Feature::Padding,
        Feature::Loss,
        Feature::AnyAxis,
        Feature::Attributes,
        Feature::Companions,
    ],
    remarks: write::remarks,
    ..Description::new(
        "FITS",
        &[read::EXTENSION, "fit", "fts"],
        Writing::Streamed(write::write),
        Holds::Values,
    )
};
