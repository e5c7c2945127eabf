//! The coder on the GPU. The host fits the tables' roots and frames the streams. The GPU counts,
//! builds the tables, models and runs rANS, with a workgroup to each group of lanes.

mod decode;
mod encode;
mod groups;
mod survey;

pub use decode::decode;
pub use encode::encode;

use super::model::token_count;
use super::{chunks, transpose};
use crate::Result;
use crate::base::Version;
use crate::volume::Subband;

/// A lane walks down a column, which a transposed band would make it share with the next lane.
pub fn pairable_bands(
    places: &[Subband],
    word_bits: u32,
    chunks: Option<&[&[u8]]>,
) -> Result<Vec<bool>> {
    let read = |chunks| chunks::read(Version::V2, &transpose::places(places), chunks, word_bits);
    let frame = chunks.filter(|_| word_bits > 16).map(read).transpose()?;
    let is_small = |band: usize| {
        frame
            .as_ref()
            .is_none_or(|(frame, _)| frame.tables_of(band).token_count() <= token_count(16))
    };
    Ok((0..places.len()).map(|band| !transpose::applies(&places[band]) && is_small(band)).collect())
}
