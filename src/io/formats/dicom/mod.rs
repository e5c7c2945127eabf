//! DICOM files and series.

mod attributes;
mod data_set;
mod diffusion;
mod expand;
mod file;
mod keys;
mod loading;
mod lossy;
mod mosaic;
mod opened;
mod order;
mod pixels;
mod places;
mod read;
mod repeats;
mod slice;
mod stack;
pub mod transcode;
mod values;
mod vendor;
mod write;

use super::description::{Description, Evidence, Feature, Holds, Reading, Series, Writing};

pub const DICOM: Description = Description {
    reading: Some(Reading {
        series: Some(Series {
            name: "DICOM series",
            is_declared: true,
            identify: read::identify,
            read: read::read,
            locate: Some(read::locate),
        }),
        locate: read::locate_file,
        ..Reading::new(recognise, |file, limits| read::read(vec![file], limits)?.into_image(limits))
    }),
    features: &[
        Feature::Place,
        Feature::SlicePlaces,
        Feature::Scale,
        Feature::SliceScales,
        Feature::Inversion,
        Feature::Padding,
        Feature::PaddingRange,
        Feature::Loss,
    ],
    remarks: write::remarks,
    lossy_marker: Some(|ratio| Box::new(lossy::Marker::new(ratio))),
    ..Description::new(
        "DICOM",
        &[read::EXTENSION, "dicom", "ima"],
        Writing::Whole { write: write::write, stream: None },
        Holds::Values,
    )
};

fn recognise(bytes: &[u8]) -> Option<Evidence> {
    // The preamble may be a TIFF header.
    let signed = file::has_signature(bytes).then_some(Evidence::Overriding);
    signed.or_else(|| file::is_bare_data_set(bytes).then_some(Evidence::Plausible))
}
