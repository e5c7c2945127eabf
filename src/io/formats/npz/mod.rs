//! NumPy's .npz archives.

mod read;
mod write;

use super::description::{Description, Evidence, Feature, Holds, Reading, Writing};

pub const NPZ: Description = Description {
    reading: Some(Reading::of_variables(
        |bytes| read::is_archive(bytes).then_some(Evidence::Signature),
        read::open,
    )),
    features: &[Feature::Complex, Feature::Companions],
    ..Description::new(
        ".npz",
        &[read::EXTENSION],
        Writing::Streamed(write::write),
        Holds::BareSamples,
    )
};
