//! NIfTI-1, NIfTI-2 and Analyze, in one file or as a .hdr and .img pair.

mod axes;
mod gradients;
mod header;
mod names;
mod read;
mod space;
mod write;

use header::{Header, is_header};
use read::read;

use super::description::{
    Description, Detached, Evidence, Feature, Headed, Holds, Reading, Writing,
};
use crate::Axis;
use crate::io::archive::source;

const PARTS: Headed = Headed {
    header: |image, data_name| write::header_for(image, data_name.is_some()),
    samples: write::write_samples,
    is_raster: write::is_raster,
};

pub const SINGLE: Description = Description {
    extensions: &[names::SINGLE],
    gzips: None,
    reading: Some(Reading {
        header_of: names::header_file,
        data_files: |path| {
            let is_pair =
                Header::parse(&source::beginning(path)?).is_ok_and(|header| header.is_pair());
            Ok(Vec::from_iter(names::data_file(path).filter(|_| is_pair)))
        },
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

pub const GZIPPED: Description = Description {
    gzips: Some(names::SINGLE),
    features: &[
        Feature::Place,
        Feature::Space,
        Feature::NiftiFields,
        Feature::Scale,
        Feature::Complex,
        Feature::Loss,
        Feature::Gradients,
    ],
    axis_names: &[Axis::COMPONENT, "frequency"],
    remarks: |image| {
        let remark = "the slices are sheared, as by a tilted gantry; the sform holds that, but ITK reads the qform, which cannot; .nrrd and .mha suit ITK";
        Vec::from_iter(image.geometry.is_sheared().then_some(remark))
    },
    sidecars: gradients::sidecars,
    ..Description::new("NIfTI", &[names::GZIPPED], Writing::Attached(PARTS), Holds::Values)
};

pub const PAIR: Description = Description {
    extensions: &[names::PAIR, "img"],
    gzips: None,
    writing: Writing::Detached(Detached {
        parts: PARTS,
        names: names::pair_names,
        header_names_data: false,
    }),
    ..GZIPPED
};
