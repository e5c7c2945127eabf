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
mod portable;

use entries::{DecodeEntries, DecodeTable, EncodeEntries, encode_entries};
use fearless_simd::Simd;

use super::frame::Frame;
use super::model::{LANES, group_starts};
use crate::Result;
use crate::cpu::{Isa, vectorized};
use crate::volume::run::Run;
use crate::volume::{Grid, Word};
use crate::wavelet::Subband;

/// The most words that one step reads or writes, and room for a whole vector beyond them.
const STEP_WORDS: usize = 3 * LANES + 16;

/// The lanes of one step.
type Pair<S, W> = [Run<S, W>; 2];

#[derive(Default)]
pub struct Scratch<W> {
    magnitudes: Vec<W>,
    words: Vec<u16>,
    steps: Vec<encode::Step<W>>,
    table: DecodeTable,
}

/// The rANS states of a stream. Lanes from `count` on must be given the idle class or symbol.
trait Lanes<S: Simd>: Copy {
    fn states(&self) -> [u32; LANES];

    fn set_states(&mut self, states: [u32; LANES]);

    /// Returns the zigzag values, and how many words it took from the start of `words`.
    fn decode<W: Word>(
        &mut self,
        classes: Pair<S, i32>,
        count: usize,
        table: &DecodeEntries,
        words: &[u16; STEP_WORDS],
    ) -> (Pair<S, W>, usize);

    /// Returns how many words it put at the end of `words`.
    fn encode<W: Word>(
        &mut self,
        step: &encode::Step<W>,
        table: &EncodeEntries,
        words: &mut [u16; STEP_WORDS],
    ) -> usize;
}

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
                let $simd = crate::cpu::baseline();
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
