//! NumPy's .npy files.

pub mod header;

use header::Header;

use super::description::{Description, Evidence, Feature, Headed, Holds, Reading, Writing};
use crate::geometry::{Geometry, Meaning};
use crate::io::annotations::Kind;
use crate::io::archive::packing::Packing;
use crate::io::archive::source::SourceFile;
use crate::io::image::{Contents, Image};
use crate::volume::Layout;
use crate::{Error, Result, SampleType};

pub const NPY: Description = Description {
    reading: Some(Reading {
        locate: |_, beginning| Ok(read(beginning).ok()),
        ..Reading::new(
            |bytes| bytes.starts_with(header::SIGNATURE).then_some(Evidence::Signature),
            |file, limits| read(file)?.into_image(limits),
        )
    }),
    features: &[Feature::Complex],
    ..Description::new(
        ".npy",
        &["npy"],
        Writing::Attached(Headed::raster(header_for)),
        Holds::BareSamples,
    )
};

fn read(mut file: SourceFile) -> Result<Contents> {
    let header = Header::parse(&file.bytes)?;
    let stored =
        header.kind.sample_type().ok_or_else(|| Error::Unsupported(header.kind.to_string()))?;
    let (is_complex, shape) = (matches!(header.kind, Kind::Complex(_)), header.array_shape());
    let sample_type = if stored == SampleType::F16 { SampleType::F32 } else { stored };
    let layout = Layout::new(&shape, is_complex || Layout::suggests_channels(&shape), sample_type)?;
    let mut run = header.run(sample_type);
    run.packing = Packing::plain(stored, header.order);
    file.runs.push((header.length, run));
    let meaning = if is_complex { Meaning::Complex } else { Meaning::Plain };
    let geometry = Geometry { meaning, ..Geometry::default() };
    Ok(Contents {
        geometry,
        is_boolean: header.kind == Kind::Booleans,
        ..Contents::new(NPY.extensions[0], layout, vec![file])
    })
}

fn header_for(image: &Image, _: Option<&std::path::Path>) -> Result<Vec<u8>> {
    Ok(header::of(&image.annotated().variable))
}
