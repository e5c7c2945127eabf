//! Copies a stream into one that can be edited, of the present version and with nothing unused.

use std::io::Write;

use super::recode::{each_box, recode};
use crate::Result;
use crate::base::Version;
use crate::codec::v1;
use crate::engine::in_brick;
use crate::format::container::{Attachment, Header, Writer};
use crate::format::record::Segments;
use crate::stream::Reader;
use crate::volume::Brick;

/// Writes all but the insets that must stay, and returns the numbers of those among the stream's.
pub fn rewrite(
    reader: &Reader,
    attachments: &[Attachment],
    out: &mut (dyn Write + Send),
) -> Result<Vec<usize>> {
    let (stream, settings) = (&reader.stream, &reader.decoder.settings);
    let header = Header { version: Version::V2, ..stream.info.header().clone() };
    let mut writer = Writer::begin_as(true, out, &header, attachments, &settings.limits)?;
    stream.span.into_iter().for_each(|span| writer.widen_span(span));
    writer.fill = stream.fill;

    let (mut staying, mut report) = (Vec::new(), settings.reporter(&header.layout));
    let work = |brick: &Brick| rewritten(reader, brick).map_err(|error| in_brick(error, brick));
    each_box(settings, &Vec::from_iter(header.grid.bricks()), &work, &mut |brick,
                                                                           (
        segments,
        is_merged,
    )| {
        staying.extend(stream.edits.of_brick(brick.number).filter(|_| !is_merged));
        writer.brick(&segments).map(|()| report(brick))
    })?;
    writer.finish(stream.preview.as_ref().map(|own| own.0.to_bytes()).as_deref()).map(|_| staying)
}

/// A brick's segments, and whether they hold its insets too. A lossy brick does where that is smaller.
fn rewritten(reader: &Reader, brick: &Brick) -> Result<(Segments, bool)> {
    let (stream, header) = (&reader.stream, reader.info().header());
    let (is_old, is_lossless) = (header.version == Version::V1, header.mode.is_lossless());
    if !stream.edits.of_brick(brick.number).is_empty() || is_old && is_lossless {
        let merged = recode(reader, brick)?.segments;
        if is_lossless
            || merged.iter().map(|own| own.len() as u64).sum::<u64>() <= stream.brick_bytes(brick)
        {
            return Ok((merged, true));
        }
    }
    let segments = stream.index[&brick.number].fetch(&*stream.source)?;
    let isa = reader.decoder.settings.workers(1)?.isa;
    Ok((if is_old { v1::upgrade(isa, header, brick, &segments)? } else { segments }, false))
}
