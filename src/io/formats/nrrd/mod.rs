//! NRRD files.

mod axes;
mod gradients;
mod read;
mod types;
mod write;

use super::description::{
    Description, Detached, Evidence, Feature, Headed, Holds, Reading, Writing,
};
use super::text_header::{self, Dialect};

const DIALECT: Dialect = Dialect {
    attached: "nrrd",
    detached: "nhdr",
    parse: read::parse,
    place_line: write::place_line,
};
const PARTS: Headed = Headed::raster(write::header_for);

pub const ATTACHED: Description = Description {
    extensions: &[DIALECT.attached],
    reading: Some(Reading {
        data_files: |path| text_header::companions(&DIALECT, path),
        locate: |large, beginning| text_header::locate(&DIALECT, large, beginning),
        ..Reading::new(
            |bytes| read::is_header(bytes).then_some(Evidence::Plausible),
            |file, limits| text_header::read(&DIALECT, file, limits),
        )
    }),
    writing: Writing::Attached(PARTS),
    ..DETACHED
};

pub const DETACHED: Description = Description {
    features: &[
        Feature::Place,
        Feature::Space,
        Feature::Complex,
        Feature::Padding,
        Feature::Loss,
        Feature::AnyAxis,
        Feature::Gradients,
        Feature::DicomVectors,
    ],
    remarks: |image| {
        let remark = "NRRD cannot hold the b-value of a volume that has no gradient direction";
        Vec::from_iter(image.axes().iter().any(gradients::has_isotropic).then_some(remark))
    },
    ..Description::new(
        "NRRD",
        &[DIALECT.detached],
        Writing::Detached(Detached {
            parts: PARTS,
            names: text_header::names,
            header_names_data: true,
        }),
        Holds::Values,
    )
};
