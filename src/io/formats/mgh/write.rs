//! New MGH files.

use std::io::Write;

use super::header::{Header, TYPES};
use crate::io::archive::packing::{ByteOrder, Packing};
use crate::io::formats::planes;
use crate::io::image::Image;
use crate::io::tiles::Samples;
use crate::{Error, Result};

pub fn write(image: &Image, samples: Samples<'_>, out: &mut dyn Write) -> Result<()> {
    let (layout, geometry) = (image.layout()?, image.geometry.in_millimetres());
    let ([frames, depth, height, width, channels], kind) = (layout.extent(), layout.sample_type());
    let sides = [width, height, depth, channels * frames];
    let known =
        TYPES.iter().find(|own| own.1 == kind).filter(|_| sides.iter().all(|&side| side < 1 << 31));
    let unsupported =
        || Error::Unsupported(format!("MGH cannot hold {:?} of {kind}", layout.shape()));
    let (type_code, affine) =
        (known.ok_or_else(unsupported)?.0, geometry.affine.unwrap_or(geometry.unoriented()));
    out.write_all(&Header { sides: sides.map(|side| side as u32), type_code, affine }.to_bytes())?;
    planes::write(samples, kind, channels, Packing::plain(kind, ByteOrder::Big), out)?;
    // The repetition time, and four more parameters of the scan.
    let milliseconds = 1e3 * image.seconds_a_frame().unwrap_or(0.0) as f32;
    Ok(out.write_all([milliseconds, 0.0, 0.0, 0.0, 0.0].map(f32::to_be_bytes).as_flattened())?)
}
