//! TIFF files: the pages of one size and type, or a folder of single pages, make a volume.

mod chunk;
mod directory;
mod expand;
mod hyperstack;
mod numbering;
mod ome;
mod page;
mod pages;
mod read;
mod skeleton;
mod stack;
mod unpack;
mod write;

use super::description::{Description, Evidence, Feature, Holds, Reading, Series, Writing};
use crate::Axis;

pub const TIFF: Description = Description {
    reading: Some(Reading {
        series: Some(Series {
            name: "TIFF slices",
            is_declared: false,
            identify: read::identify,
            read: read::read,
            locate: None,
        }),
        locate: read::locate,
        ..Reading::new(recognise, |file, limits| read::read(vec![file], limits)?.into_image(limits))
    }),
    features: &[
        Feature::Place,
        Feature::Space,
        Feature::Inversion,
        Feature::Palette,
        Feature::Padding,
        Feature::Loss,
    ],
    axis_names: &[Axis::POSITION, "angle", "phase", "wavelength", "lifetime"],
    remarks: write::remarks,
    ..Description::new("TIFF", &[read::EXTENSION, "tiff"], WRITING, Holds::Values)
};

const WRITING: Writing = Writing::Whole {
    write: write::write,
    stream: Some(|outline, out, samples| write::write_streaming(outline, out, samples)),
};

fn recognise(bytes: &[u8]) -> Option<Evidence> {
    matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
        .then_some(Evidence::Signature)
}
