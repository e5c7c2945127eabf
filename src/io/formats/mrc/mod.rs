//! MRC and CCP4 maps, images and stacks.

mod cell;
mod read;
mod write;

use super::description::{Description, Feature, Holds, Reading, Writing};
use crate::SampleType::{F16, F32, I8, I16, U16};

pub const MRC: Description = Description {
    reading: Some(Reading {
        locate: |_, beginning| Ok(read::read(beginning).ok()),
        yields_to_series: true,
        ..Reading::new(read::recognise, |file, limits| read::read(file)?.into_image(limits))
    }),
    features: &[Feature::Place, Feature::Complex, Feature::HalfFloats, Feature::Loss],
    types: &[I8, U16, I16, F16, F32],
    remarks: write::remarks,
    ..Description::new(
        "MRC",
        &[read::EXTENSION, "mrcs", "map", "ccp4"],
        Writing::Streamed(write::write),
        Holds::Values,
    )
};
