//! ITK's MetaImage files.

mod header;
mod write;

use super::description::{
    Description, Detached, Evidence, Feature, Headed, Holds, Reading, Writing,
};
use super::text_header::{self, Dialect};
use crate::Axis;

const DIALECT: Dialect = Dialect {
    attached: "mha",
    detached: "mhd",
    parse: header::parse,
    place_line: write::place_line,
};
const PARTS: Headed = Headed {
    header: write::header_for,
    samples: write::write_samples,
    is_raster: write::is_raster,
};

pub const ATTACHED: Description = Description {
    extensions: &[DIALECT.attached],
    reading: Some(Reading {
        data_files: |path| text_header::companions(&DIALECT, path),
        locate: |large, beginning| text_header::locate(&DIALECT, large, beginning),
        ..Reading::new(
            |bytes| header::is_header(bytes).then_some(Evidence::Plausible),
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
        Feature::Padding,
        Feature::Loss,
        Feature::DicomVectors,
    ],
    axis_names: &[Axis::COMPONENT],
    ..Description::new(
        "MetaImage",
        &[DIALECT.detached],
        Writing::Detached(Detached {
            parts: PARTS,
            names: text_header::names,
            header_names_data: true,
        }),
        Holds::Values,
    )
};
