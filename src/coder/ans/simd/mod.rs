//! The coder in vector code. The walks over a band are written once; only the rANS step itself
//! has a version for each instruction set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod context;
mod decode;
mod encode;
mod entries;
mod lanes;
mod portable;
mod scratch;

use entries::encode_entries;
#[cfg(target_arch = "x86_64")]
use fearless_simd::Simd;
use lanes::{Lanes, Pair, STEP_WORDS, Step};
pub use scratch::Scratch;

use super::chunks;
use super::frame::{Frame, Stream};
use super::model::group_starts;
use super::runs::Piece;
use crate::Result;
use crate::base::Version;
use crate::simd::Isa;
use crate::volume::{Grid, Subband, Word};

/// Evaluates `$body`, compiled for `$isa`, with `$lanes` bound to that set's [`Lanes`].
macro_rules! with_lanes {
    ($isa:expr, $simd:ident, $lanes:ident => $body:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2($simd) => $simd.vectorize(
                #[inline(always)]
                || {
                    let $lanes = avx2::Avx2Lanes::new($simd);
                    $body
                },
            ),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_, $simd) => $simd.vectorize(
                #[inline(always)]
                || {
                    let $lanes = avx512::Avx512Lanes::new($simd);
                    $body
                },
            ),
            _ => {
                let $simd = crate::simd::baseline();
                let $lanes = portable::PortableLanes::default();
                $body
            }
        }
    };
}

#[inline(never)]
pub fn survey<W: Word>(
    isa: Isa,
    bands: &[&Grid<W>],
    pieces: &[Piece],
    group_starts: &[usize],
    parts_strips: bool,
    scratch: &mut Scratch<W>,
) -> encode::Survey {
    with_lanes!(isa, simd, _lanes => encode::survey(simd, bands, pieces, group_starts, parts_strips, scratch))
}

pub fn encode<W: Word>(
    isa: Isa,
    version: Version,
    places: &[Subband],
    bands: &[&Grid<W>],
    scratch: &mut Scratch<W>,
) -> Vec<Vec<u8>> {
    let pieces = chunks::pieces(version, places);
    let survey =
        survey(isa, bands, &pieces, &group_starts(places), version != Version::V1, scratch);
    let frame = chunks::plan(version, places, &survey.histograms, survey.blocks);
    let tables: Vec<_> = frame.tables.iter().map(encode_entries).collect();
    let (Scratch { steps, words, .. }, mut end) = (scratch, 0);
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
        let own = Vec::from_iter(
            own.map(|(piece, span)| (&steps[span], &*tables[frame.table_sets[piece.band]])),
        );
        let spans = &mut spans[states.len()..][..run.groups.len()];
        states.extend(
            with_lanes!(isa, simd, lanes => encode::run(simd, lanes, run, &own, words, spans)),
        );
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
        with_lanes!(isa, simd, lanes => decode::run(simd, lanes, frame, run, own, bands, scratch))?;
    }
    Ok(())
}
