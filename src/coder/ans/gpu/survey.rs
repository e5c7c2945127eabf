//! The encoder's first pass: histograms and block flags for the host, and classes for the second.

use bytemuck::{Pod, Zeroable};

use super::groups::piece_block;
use crate::coder::ans::blocks::{BLOCK_ROWS, Blocks};
use crate::coder::ans::frame::Frame;
use crate::coder::ans::model::{HISTOGRAM_ITEMS, Histogram, LANES, group_starts};
use crate::coder::ans::runs::{self, Piece};
use crate::coder::ans::{sampling, transpose};
use crate::coder::gpu::Plane;
use crate::gpu::Access::Write;
use crate::gpu::{Banks, Block, Buffer, Gpu, Jobs, Kernel, Recorder, Work, banked_shader};
use crate::volume::Subband;

const SURVEY: Kernel = Kernel {
    entry_point: "ans_survey",
    source: banked_shader!("shared/counters", "coder/ans/model", "coder/ans/survey"),
    buffers: &[Write, Write, Write, Write, Write],
};

// As in wgsl/coder/ans/survey.wgsl.
const BLOCKS_PER_GROUP: usize = 128;
const BLOCKS_AT_ONCE: usize = 8;
/// The items that hold the classes of one block.
const BLOCK_ITEMS: usize = LANES * BLOCK_ROWS / 4;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    band: Block,
    symbols: u32,
    flags: u32,
    histogram: u32,
    unsampled: u32,
}

/// The recorded pass.
pub struct Survey {
    pub totals: Buffer<u32>,
    pub symbols: Buffer<u32>,
    pub planes: Vec<Surveyed>,
}

/// Where one plane's results are.
pub struct Surveyed {
    /// The bands as they are coded.
    pub places: Vec<Subband>,
    pub samples: bool,
    histograms: std::ops::Range<usize>,
    /// Each with its first item of flags and of symbols.
    pieces: Vec<(Piece, usize, u32)>,
}

pub fn record(gpu: &Gpu, recorder: &mut Recorder<'_>, planes: &[Plane], banks: &Banks) -> Survey {
    let (mut jobs, mut items, mut symbols) = (Jobs::default(), 0, 0);
    let add = |plane: &Plane| {
        let places = transpose::places(&plane.places);
        let samples = sampling::applies(plane.tuning, plane.word_bits());
        let (starts, mut pieces) = (group_starts(&places), Vec::new());
        let histograms = items..items + starts.len() * HISTOGRAM_ITEMS;
        items = histograms.end;
        for piece in runs::cut(&places).concat() {
            let (band, group) = (
                piece_block(plane, &piece),
                starts.partition_point(|&start| start <= piece.band) - 1,
            );
            let [depth, height, width] = band.dims();
            let (strips, tiers) = (width.div_ceil(LANES), depth * height.div_ceil(BLOCK_ROWS));
            let (blocks, groups) = (strips * tiers, (strips * tiers).div_ceil(BLOCKS_PER_GROUP));
            let work = Work::new(groups, blocks.min(groups * BLOCKS_AT_ONCE) * width / strips);
            let histogram = (histograms.start + group * HISTOGRAM_ITEMS) as u32;
            let unsampled = if samples && group > 0 { sampling::UNSAMPLED as u32 } else { 0 };
            jobs.push(
                work,
                Job { band, symbols: symbols as u32, flags: items as u32, histogram, unsampled },
            );
            pieces.push((piece, items, symbols as u32));
            (items, symbols) = (items + blocks.div_ceil(32), symbols + blocks * BLOCK_ITEMS);
        }
        Surveyed { places, samples, histograms, pieces }
    };
    let planes = planes.iter().map(add).collect();
    let (totals, symbols) = (gpu.buffer(items), gpu.buffer(symbols));
    recorder.clear_first(totals.raw(), items);
    recorder.dispatch(&SURVEY, &jobs, &banks.and(&[totals.raw(), symbols.raw()]));
    Survey { totals, symbols, planes }
}

impl Surveyed {
    pub fn histograms<'a>(&self, totals: &'a [u32]) -> &'a Histogram {
        &totals[self.histograms.clone()]
    }

    pub fn frame(&self, totals: &[u32]) -> Frame {
        let mut blocks = Vec::from_iter(self.places.iter().map(|place| Blocks::empty(place.dims)));
        for (Piece { band, slices }, flags, _) in &self.pieces {
            let each = blocks[*band].coded.len() / self.places[*band].dims[0];
            for (block, coded) in
                blocks[*band].coded[slices.start * each..slices.end * each].iter_mut().enumerate()
            {
                *coded = totals[flags + block / 32] >> (block % 32) & 1 == 1;
            }
        }
        let mut histograms = std::borrow::Cow::from(self.histograms(totals));
        if self.samples {
            sampling::complete(histograms.to_mut());
        }
        Frame::plan(&self.places, &histograms, blocks)
    }

    pub fn symbols(&self) -> impl Iterator<Item = u32> {
        self.pieces.iter().map(|piece| piece.2)
    }
}
