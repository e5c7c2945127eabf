//! Writes samples for formats that have a whole volume for each channel.

use std::io::Write;

use crate::Result;
use crate::SampleType;
use crate::io::archive::packing::Packing;
use crate::io::archive::plain::PIECE_BYTES;
use crate::io::tiles::{Samples, copy_box, in_pieces};

/// It goes through the samples once for each of `channels`.
pub fn write(
    samples: Samples<'_>,
    kind: SampleType,
    channels: usize,
    packing: Packing,
    out: &mut dyn Write,
) -> Result<()> {
    let (size, pixel, mut own) = (kind.size(), channels * kind.size(), Vec::new());
    (0..channels).try_for_each(|channel| {
        in_pieces(samples, PIECE_BYTES.next_multiple_of(pixel), |piece| {
            own.resize(piece.len() / channels, 0);
            copy_box(
                (&piece[channel * size..], &[pixel]),
                (&mut own, &[size]),
                &[piece.len() / pixel],
                size,
            );
            packing.encode(&mut own, kind);
            Ok(out.write_all(&own)?)
        })
    })
}
