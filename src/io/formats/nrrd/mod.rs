//! NRRD files.

mod header;

use super::description::{Description, Detached, Evidence, Headed, Holds, Reading, Writing};
use super::text_header::{self, Dialect};

const DIALECT: Dialect = Dialect {
    attached: "nrrd",
    detached: "nhdr",
    parse: header::parse,
    place_line: header::place_line,
};
const PARTS: Headed = Headed::raster(header::header_for);

pub const ATTACHED: Description = Description {
    extensions: &[DIALECT.attached],
    reading: Some(Reading {
        data_files: |path| text_header::companions(&DIALECT, path),
        ..Reading::new(
            |bytes| header::is_header(bytes).then_some(Evidence::Plausible),
            |file, limits| text_header::read(&DIALECT, file, limits),
        )
    }),
    writing: Writing::Attached(PARTS),
    ..DETACHED
};

pub const DETACHED: Description = Description {
    scaling_note: Some("NRRD has no standard scaling; it is in the keys scl_slope and scl_inter"),
    ..Description::new(
        "NRRD",
        &[DIALECT.detached],
        Writing::Detached(Detached {
            parts: PARTS,
            names: text_header::names,
            header_names_data: true,
        }),
        Holds::EvenSlices,
    )
};
