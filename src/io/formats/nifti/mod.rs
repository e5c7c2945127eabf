//! NIfTI-1, NIfTI-2 and Analyze, in one file or as a .hdr and .img pair.

mod header;
mod names;
mod read;
mod space;
mod write;

use header::{Header, is_header};
use read::read;

use super::description::{Description, Detached, Evidence, Headed, Holds, Reading, Writing};

const PARTS: Headed = Headed {
    header: |image, data_name| write::header_for(image, data_name.is_some()),
    samples: write::write_samples,
    is_raster: write::is_raster,
};

pub const SINGLE: Description = Description {
    extensions: &[names::SINGLE],
    reading: Some(Reading {
        header_of: names::header_file,
        locate: |_, beginning| {
            let is_pair = Header::parse(&beginning.bytes).is_ok_and(|header| header.is_pair());
            Ok(if is_pair { None } else { read(beginning).ok() })
        },
        ..Reading::new(
            |bytes| is_header(bytes).then_some(Evidence::Signature),
            |file, limits| read(file)?.into_image(limits),
        )
    }),
    ..GZIPPED
};

pub const GZIPPED: Description =
    Description::new("NIfTI", &[names::GZIPPED], Writing::Attached(PARTS), Holds::EvenSlices);

pub const PAIR: Description = Description {
    extensions: &[names::PAIR, "img"],
    writing: Writing::Detached(Detached {
        parts: PARTS,
        names: names::pair_names,
        header_names_data: false,
    }),
    ..GZIPPED
};
