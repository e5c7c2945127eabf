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

use super::frame::Frame;
use super::model::group_starts;
use crate::Result;
use crate::simd::{Isa, vectorized};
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
    group_starts: &[usize],
    scratch: &mut Scratch<W>,
) -> encode::Survey {
    with_lanes!(isa, simd, _lanes => encode::survey(simd, bands, group_starts, scratch))
}

pub fn encode<W: Word>(
    isa: Isa,
    places: &[Subband],
    bands: &[&Grid<W>],
    scratch: &mut Scratch<W>,
) -> Vec<Vec<u8>> {
    let survey = survey(isa, bands, &group_starts(places), scratch);
    let frame = Frame::plan(places, &survey.histograms, survey.blocks);
    let tables: Vec<_> = frame.tables.iter().map(encode_entries).collect();
    let Scratch { steps, words, .. } = scratch;
    let mut end = encode::reserve::<W>(steps.len(), frame.streams.len(), words);
    let mut spans = Vec::new();
    for stream in &frame.streams {
        let last_band = stream.bands[stream.bands.len() - 1];
        let steps = &steps[survey.first_steps[stream.bands[0]]..survey.first_steps[last_band + 1]];
        let words = &mut words[..end];
        let start = with_lanes!(isa, simd, lanes => encode::stream(simd, lanes, stream.lanes, steps, &tables[stream.tables], words));
        spans.push(start..end);
        end = start;
    }
    frame.write(places, &spans.into_iter().map(|span| &words[span]).collect::<Vec<_>>())
}

pub fn decode<W: Word>(
    isa: Isa,
    frame: &Frame,
    streams: &[&[u8]],
    bands: &mut [Grid<W>],
    scratch: &mut Scratch<W>,
) -> Result<()> {
    for (band, blocks) in bands.iter_mut().zip(&frame.blocks) {
        if blocks.coded_count() == 0 {
            band.padded_mut().fill(W::ZERO);
        }
    }
    let mut streams = streams.iter();
    for (tables, run) in frame.runs() {
        vectorized!(isa, _ => scratch.table.load(tables));
        for (stream, bytes) in run.iter().zip(&mut streams) {
            with_lanes!(isa, simd, lanes => decode::stream(simd, lanes, frame, stream, bytes, bands, scratch))?;
        }
    }
    Ok(())
}
