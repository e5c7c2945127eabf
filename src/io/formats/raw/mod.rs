//! Little-endian samples with no header.

use std::path::Path;

use super::description::{Description, Headed, Holds, Writing};
use crate::base::Limits;
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::image::Image;
use crate::volume::Layout;
use crate::{Error, Result, SampleType};

pub const RAW: Description = Description::new(
    "raw",
    &["raw", "bin"],
    Writing::Attached(Headed::raster(|_, _| Ok(Vec::new()))),
    Holds::BareSamples,
);

pub fn layout(shape: &[usize], sample_type: SampleType, limits: &Limits) -> Result<Layout> {
    let layout = Layout::new(shape, Layout::suggests_channels(shape), sample_type)?;
    layout.check(limits).map(|()| layout)
}

pub fn read(
    path: &Path,
    shape: &[usize],
    sample_type: SampleType,
    limits: &Limits,
) -> Result<Image> {
    let (bytes, layout) = (std::fs::read(path)?, layout(shape, sample_type, limits)?);
    check_size(&layout, bytes.len() as u64)?;
    let samples = plain::parse(&bytes, &layout, ByteOrder::Little)?;
    let image = Image::from_file(samples, layout.has_channels(), RAW.extensions[0]);
    Ok(image.read_from(path, bytes.len() as u64))
}

pub fn check_size(layout: &Layout, found: u64) -> Result<()> {
    let (shape, sample_type, needed) = (layout.shape(), layout.sample_type(), layout.raw_bytes());
    if needed != found {
        return Err(Error::InvalidShape(format!(
            "{shape:?} of {sample_type} takes {needed} bytes, but the file has {found}"
        )));
    }
    Ok(())
}
