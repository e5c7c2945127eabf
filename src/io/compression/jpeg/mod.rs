//! JPEG (ITU-T T.81) with Huffman coding: sequential at 8 and 12 bits, and lossless.

mod block;
mod canvas;
mod colour;
mod huffman;
mod scan;
mod tables;

use canvas::Canvas;
use tables::Tables;

use super::markers::{self, Markers, RESTART_INTERVAL, START_OF_SCAN, invalid, word};
use super::{Frame, Picture};
use crate::{Error, Result};

/// `shared_tables` is a stream of tables only, or empty. `is_ycbcr` is what the container says of
/// the colours; the stream's own markers overrule it.
pub fn decode(
    bytes: &[u8],
    shared_tables: &[u8],
    wanted: Frame,
    mut is_ycbcr: bool,
) -> Result<Picture> {
    let mut tables = Tables { codes: Default::default(), steps: [None; 4], restart_interval: 0 };
    let (mut canvas, mut has_rgb_ids) = (None, false);
    for stream in [shared_tables, bytes].into_iter().filter(|stream| !stream.is_empty()) {
        let mut markers = Markers::new(stream)?;
        while let Some((marker, body)) = markers.segment()? {
            match (marker, body) {
                (0xc0 | 0xc1 | 0xc3, _) if canvas.is_none() => {
                    let new =
                        canvas.insert(Canvas::new(body, marker == 0xc3, wanted, bytes.len())?);
                    has_rgb_ids = new.pending == b"RGB".map(Some);
                }
                (0xc4, _) => tables.add_codes(body).ok_or_else(|| invalid("Huffman table"))?,
                (0xdb, _) => tables.add_steps(body).ok_or_else(|| invalid("quantisation table"))?,
                (0xc2, _) => return Err(Error::Unsupported("progressive JPEG".into())),
                (0xc5..=0xcf, _) => {
                    return Err(Error::Unsupported("hierarchical or arithmetic-coded JPEG".into()));
                }
                (RESTART_INTERVAL, &[high, low]) => tables.restart_interval = word(high, low),
                (0xe0, [b'J', b'F', b'I', b'F', ..]) => is_ycbcr = true,
                (0xee, [b'A', b'd', b'o', b'b', b'e', _, _, _, _, _, _, transform, ..]) => {
                    is_ycbcr = *transform == 1
                }
                (START_OF_SCAN, _) => {
                    let canvas = canvas.as_mut().ok_or_else(|| invalid("scan before the frame"))?;
                    let header = markers::scan_header(body, &mut canvas.pending)?;
                    scan::decode(canvas, &tables, &header, &mut markers)?;
                }
                _ => {}
            }
        }
    }
    let canvas = canvas.filter(|canvas| canvas.pending.iter().all(Option::is_none));
    let canvas = canvas.ok_or_else(|| Error::Truncated("its JPEG picture is incomplete".into()))?;
    canvas.into_picture(is_ycbcr && !has_rgb_ids)
}
