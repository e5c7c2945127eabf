//! The coder in vector code.

mod context;
mod decode;
mod encode;
mod entries;
mod lanes;
mod scratch;
mod words;

pub use encode::Counting;
use encode::Surveyed;
use entries::encode_entries;
pub use scratch::Scratch;

use super::frame::{Frame, Stream};
use super::model::group_starts;
use super::runs::Piece;
use super::{chunks, sampling};
use crate::Result;
use crate::base::Version;
use crate::simd::{Isa, widest};
use crate::volume::{Grid, Subband, Word};

#[inline(never)]
pub fn survey<W: Word>(
    isa: Isa,
    bands: &[&Grid<W>],
    pieces: &[Piece],
    group_starts: &[usize],
    counting: Counting,
    scratch: &mut Scratch<W>,
) -> encode::Survey {
    widest!(isa, simd => encode::survey(simd, bands, pieces, group_starts, counting, scratch))
}

pub fn encode<W: Word>(
    isa: Isa,
    version: Version,
    samples: bool,
    places: &[Subband],
    bands: &[&Grid<W>],
    scratch: &mut Scratch<W>,
) -> Vec<Vec<u8>> {
    let pieces = chunks::pieces(version, places);
    let counting = Counting { parts_strips: version != Version::V1, samples };
    let mut survey = survey(isa, bands, &pieces, &group_starts(places), counting, scratch);
    if samples {
        sampling::complete(&mut survey.histograms);
    }
    let frame = chunks::plan(version, places, &survey.histograms, survey.blocks);
    let tables: Vec<_> = frame.tables.iter().map(encode_entries::<W>).collect();
    let (Scratch { steps, symbols, words, .. }, mut end) = (scratch, 0);
    let mut spans = Vec::from_iter(frame.groups().map(|group| {
        end += encode::room::<W>(group.steps);
        end..end
    }));
    if words.len() < end {
        // A new allocation leaves the pages that are never reached untouched.
        *words = vec![0; end.next_power_of_two()];
    }
    let (mut surveyed, mut states) = (pieces.iter().zip(survey.steps), Vec::new());
    for run in &frame.runs {
        let own = surveyed
            .by_ref()
            .filter(|(piece, _)| run.pieces.contains(piece))
            .take(run.pieces.len());
        let own = Vec::from_iter(own.map(|(piece, span)| Surveyed {
            band: bands[piece.band],
            steps: &steps[span.clone()],
            symbols: &symbols[span],
            table: &tables[frame.table_sets[piece.band]],
        }));
        let spans = &mut spans[states.len()..][..run.groups.len()];
        states.extend(widest!(isa, simd => encode::run(simd, run, &own, words, spans)));
    }
    let stream = |(states, span): (_, std::ops::Range<usize>)| Stream {
        states,
        words: bytemuck::cast_slice(&words[span]),
    };
    chunks::write(&frame, places, &Vec::from_iter(states.into_iter().zip(spans).map(stream)))
}

pub fn decode<W: Word>(
    isa: Isa,
    frame: &Frame,
    mut streams: &[Stream<'_>],
    bands: &mut [Grid<W>],
    scratch: &mut Scratch<W>,
) -> Result<()> {
    // Version 1 has such bands in no run.
    for (band, _) in bands
        .iter_mut()
        .zip(&frame.blocks)
        .filter(|(_, blocks)| !frame.parts_strips() && blocks.coded_count() == 0)
    {
        band.padded_mut().fill(W::ZERO);
    }
    scratch.table.begin_plane();
    for run in &frame.runs {
        let own = streams.split_off(..run.groups.len()).unwrap_or_default();
        widest!(isa, simd => decode::run(simd, frame, run, own, bands, scratch))?;
    }
    Ok(())
}
