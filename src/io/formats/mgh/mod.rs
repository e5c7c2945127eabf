//! FreeSurfer's MGH files, and their gzipped form.

mod header;
mod read;
mod write;

use super::description::{Description, Evidence, Feature, Holds, Reading, Writing};
use crate::SampleType::{F32, I16, I32, U8, U16};

pub const PLAIN: Description = Description {
    extensions: &[header::PLAIN],
    gzips: None,
    reading: Some(Reading {
        locate: read::locate,
        yields_to_series: true,
        ..Reading::new(
            |bytes| header::Header::parse(bytes).map(|_| Evidence::Plausible),
            |file, limits| read::read(file)?.into_image(limits),
        )
    }),
    ..GZIPPED
};

pub const GZIPPED: Description = Description {
    gzips: Some(header::PLAIN),
    features: &[Feature::Place],
    types: &[U8, I16, U16, I32, F32],
    remarks: |image| {
        let is_stacked = image.layout().is_ok_and(|own| own.list_axes() > 1 || own.extent()[4] > 1);
        Vec::from_iter(
            is_stacked.then_some("the lists and channels are written as one list of frames"),
        )
    },
    ..Description::new("MGH", &[header::GZIPPED], Writing::Streamed(write::write), Holds::Values)
};
