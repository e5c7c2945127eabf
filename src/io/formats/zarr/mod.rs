//! Zarr 2 and 3, and OME-Zarr.

mod chunks;
mod codecs;
mod folder;
mod json;
mod metadata;
mod ome;
mod plan;
mod read;
mod write;

pub use folder::NODE_FILES;

use super::description::{Description, Feature, Holds, Reading, Writing};

pub const ZARR: Description = Description {
    reading: Some(Reading {
        owns_folder: folder::is_node,
        ..Reading::of_variables(|_| None, read::open)
    }),
    features: &[
        Feature::Place,
        Feature::Space,
        Feature::VariableScale,
        Feature::HalfFloats,
        Feature::Complex,
        Feature::Padding,
        Feature::Loss,
        Feature::AnyAxis,
        Feature::Attributes,
        Feature::Labels,
    ],
    remarks: write::remarks,
    ..Description::new("Zarr", &[read::EXTENSION], Writing::Pyramid(write::write), Holds::Values)
};
