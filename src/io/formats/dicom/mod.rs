//! DICOM files and series.

mod data_set;
mod expand;
mod file;
mod lossy;
mod pixels;
mod read;
mod slice;
mod stack;
mod write;

use super::description::{Description, Evidence, Holds, Reading, Series, Writing};

pub const DICOM: Description = Description {
    reading: Some(Reading {
        series: Some(Series {
            name: "DICOM series",
            is_declared: true,
            identify: read::identify,
            read: read::read,
        }),
        ..Reading::new(recognise, |file, limits| read::read(vec![file], limits)?.into_image(limits))
    }),
    inverts: true,
    lossy_marker: Some(|ratio| Box::new(lossy::Marker::new(ratio))),
    ..Description::new(
        "DICOM",
        &[read::EXTENSION, "dicom", "ima"],
        Writing::Whole { write: write::write, stream: None },
        Holds::EachSlice,
    )
};

fn recognise(bytes: &[u8]) -> Option<Evidence> {
    // The preamble may be a TIFF header.
    let signed = file::has_signature(bytes).then_some(Evidence::Overriding);
    signed.or_else(|| file::is_bare_data_set(bytes).then_some(Evidence::Plausible))
}
