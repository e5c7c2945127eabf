//! Finds the samples of a file.

use super::header::{GZIPPED, HEADER_BYTES, Header, PLAIN, TYPES};
use crate::geometry::Geometry;
use crate::geometry::vector::length;
use crate::io::archive::body::Scratch;
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::archive::source::SourceFile;
use crate::io::formats::description::LargeFile;
use crate::io::image::Contents;
use crate::volume::Layout;
use crate::{Error, Result};

fn parse(bytes: &[u8]) -> Result<(Header, Layout)> {
    let header = Header::parse(bytes).ok_or_else(|| Error::damaged("its MGH header is invalid"))?;
    let kind = TYPES.iter().find(|own| own.0 == header.type_code);
    let kind = kind.ok_or_else(|| Error::Unsupported(format!("MGH type {}", header.type_code)))?.1;
    let [x, y, z, frames] = header.sides.map(|side| side as usize);
    let layout = Layout::new(&[frames, z, y, x][usize::from(frames == 1)..], false, kind)?;
    Ok((header, layout))
}

pub fn read(mut file: SourceFile) -> Result<Contents> {
    let ((header, layout), mut geometry) = (parse(&file.bytes)?, Geometry::default());
    geometry.set_steps(header.affine.map(length));
    geometry.set_affine(header.affine);
    geometry.set_unit("mm");
    let (mut axes, mut repetition) = (layout.usual_axes(), [0; 4]);
    // The repetition time follows the samples, if the file goes on.
    if axes.len() > 3
        && file.source().read_at(HEADER_BYTES as u64 + layout.raw_bytes(), &mut repetition).is_ok()
    {
        let timed = axes[0].clone().with_step(f64::from(f32::from_be_bytes(repetition)) / 1e3);
        timed.and_then(|own| own.with_unit("s")).into_iter().for_each(|timed| axes[0] = timed);
    }
    file.runs.push((HEADER_BYTES, plain::whole_run(&layout, ByteOrder::Big)));
    let format = if file.was_gzipped { GZIPPED } else { PLAIN };
    Ok(Contents { axes, geometry, ..Contents::new(format, layout, vec![file]) })
}

pub fn locate(large: &mut LargeFile<'_>, beginning: SourceFile) -> Result<Option<Contents>> {
    if !parse(&beginning.bytes).is_ok_and(|own| large.is_large(own.1.raw_bytes())) {
        return Ok(None);
    }
    let file = SourceFile { body: Some(large.file.clone()), ..beginning };
    read(file.gunzipped_into(&Scratch::new(&large.budget.scratch))?).map(Some)
}
