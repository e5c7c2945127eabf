//! The passes between samples and symbols. Words wrap at 32 bits in all of them.

use wgpu::CommandEncoder;

use super::checks::at_most;
use super::context::copy_of;
use super::{Decomposition, Passes, Wavelet};
use crate::coder::rlh;
use crate::engine::gpu::Restoring;
use crate::gpu::{Banks, Block, Buffer, PassList, Recorder, Space};
use crate::transform::copy::{self, Copying};
use crate::transform::prepare::ValueMap;
use crate::transform::quantize::{LARGEST_STEP, Quantizer, band_quantizers};
use crate::transform::wavelet::Lifting;
use crate::transform::{GpuStage, Way, prepare, quantize};
use crate::{Error, Result, SampleType};

/// The low bands in between take at most two copies of the words, even of a single row.
const WAVELET_COPIES: usize = 3;
/// Half a step, in 256ths.
const TO_NEAREST: u32 = 128;

fn row(len: usize) -> Block {
    Block::dense(0, [1, 1, len], 32)
}

fn alone(recorder: &Recorder<'_>, buffer: &Buffer<i32>) -> Banks {
    Banks::beside(recorder, buffer, &Space::beside(0))
}

impl Passes {
    /// Turns three planes in a row, R, G and B, into Y, Co and Cg, reversibly (YCoCg-R).
    pub fn colour_forward(
        &self,
        encoder: &mut CommandEncoder,
        rgb: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.colour(encoder, rgb.len(), |recorder, map, planes, out| {
            let layer =
                prepare::gpu::Layer { map, sample_type: SampleType::I32, first_byte: 0, planes };
            prepare::gpu::forward(recorder, &rgb.as_unsigned(), &[layer], &alone(recorder, out));
        })
    }

    /// Undoes [`Passes::colour_forward`].
    pub fn colour_inverse(
        &self,
        encoder: &mut CommandEncoder,
        ycocg: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.colour(encoder, ycocg.len(), |recorder, map, planes, out| {
            Restoring::of_planes(map, &planes).record(recorder, &alone(recorder, ycocg), out.raw());
        })
    }

    fn colour(
        &self,
        encoder: &mut CommandEncoder,
        len: usize,
        pass: impl FnOnce(&mut Recorder<'_>, &ValueMap, Vec<Block>, &Buffer<i32>),
    ) -> Result<Buffer<i32>> {
        if !len.is_multiple_of(3) {
            return Err(Error::InvalidShape(format!("{len} words are not three planes")));
        }
        let map = ValueMap { colour: true, ..ValueMap::identity(true) };
        let planes =
            Vec::from_iter((0..3).map(|plane| Block::dense(plane * len / 3, [1, 1, len / 3], 32)));
        self.record(encoder, |recorder| {
            let out = recorder.zeros(len);
            pass(recorder, &map, planes, &out);
            out
        })
    }

    /// Splits each plane in `words` into its [bands](Decomposition::bands). There can be a third
    /// of [`Passes::max_len`] words.
    pub fn wavelet_forward(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.split(
            encoder,
            (&Lifting(&decomposition.levels), WAVELET_COPIES),
            decomposition,
            words,
            Way::Forward,
        )
    }

    /// Undoes [`Passes::wavelet_forward`].
    pub fn wavelet_inverse(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.split(
            encoder,
            (&Lifting(&decomposition.levels), WAVELET_COPIES),
            decomposition,
            words,
            Way::Inverse,
        )
    }

    /// Runs a stage between planes and their bands, which takes room for so many copies of the words.
    pub(super) fn split(
        &self,
        encoder: &mut CommandEncoder,
        (stage, copies): (&dyn GpuStage, usize),
        decomposition: &Decomposition,
        words: &Buffer<i32>,
        way: Way,
    ) -> Result<Buffer<i32>> {
        let len = words.len();
        at_most(len, self.max_len() / copies, "this transform on this device")?;
        // The bands lie in the first bank, and the planes in the second.
        let (mut passes, places) =
            (PassList::new(Space::beside(self.max_len())), decomposition.places());
        let blocks = decomposition.planes(len)?;
        let planes =
            Vec::from_iter(blocks.iter().map(|block| passes.space.take(block.dims(), 32, false)));
        for (block, plane) in blocks.into_iter().zip(planes) {
            let (chain, bands) =
                (&mut passes.chain(), Vec::from_iter(places.iter().map(|place| block.band(place))));
            match way {
                Way::Forward => stage.chain_forward(chain, &[plane], &bands),
                Way::Inverse => stage.chain_inverse(chain, &bands, &[plane], None),
            }
        }
        self.record(encoder, |recorder| {
            let copy = copy_of(recorder, words, len);
            let banks = Banks::beside(recorder, &copy, &passes.space);
            recorder.copy(words, banks.second(), 0);
            passes.record(recorder, &banks);
            if way == Way::Forward { banks.first() } else { banks.second() }.first(len)
        })?
    }

    /// Divides the bands of each plane by `step`, from 1 to 2^30, and rounds to nearest. Except with
    /// the 5/3, each band's step is scaled so that errors in all bands weigh the same.
    pub fn quantize(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
        step: u32,
    ) -> Result<Buffer<i32>> {
        self.scale(encoder, decomposition, words, step, Way::Forward)
    }

    /// Multiplies by the steps that [`Passes::quantize`] divided by.
    pub fn dequantize(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
        step: u32,
    ) -> Result<Buffer<i32>> {
        self.scale(encoder, decomposition, words, step, Way::Inverse)
    }

    fn scale(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
        step: u32,
        way: Way,
    ) -> Result<Buffer<i32>> {
        if !(1..=LARGEST_STEP).contains(&step) {
            return Err(Error::InvalidSetting(format!("a step of {step} is not from 1 to 2^30")));
        }
        let (Decomposition { shape, wavelet, levels }, places) =
            (decomposition, decomposition.places());
        let quantizers = match wavelet {
            Wavelet::Cdf53 => vec![Quantizer { step, rounding: step / 2 }; places.len()],
            _ => band_quantizers(*shape, levels, step, TO_NEAREST),
        };
        let mut tasks = Vec::new();
        for plane in decomposition.planes(words.len())? {
            tasks.extend(places.iter().zip(&quantizers).map(|(place, &quantizer)| {
                let band = plane.band(place);
                let quantized = quantize::gpu::through(band, quantizer);
                if way == Way::Forward {
                    Copying::new(band, quantized)
                } else {
                    Copying::new(quantized, band)
                }
            }));
        }
        self.record(encoder, |recorder| {
            let copy = copy_of(recorder, words, words.len());
            copy::record(recorder, &alone(recorder, &copy), &tasks);
            copy
        })
    }

    /// Turns words into symbols: 0, -1, 1, -2, … become 0, 1, 2, 3, …
    pub fn zigzag(&self, encoder: &mut CommandEncoder, words: &Buffer<i32>) -> Result<Buffer<u32>> {
        self.record(encoder, |recorder| rlh::gpu::zigzag(recorder, words, &[row(words.len())]))
    }

    /// Undoes [`Passes::zigzag`].
    pub fn unzigzag(
        &self,
        encoder: &mut CommandEncoder,
        symbols: &Buffer<u32>,
    ) -> Result<Buffer<i32>> {
        self.record(encoder, |recorder| {
            let words = recorder.zeros(symbols.len());
            rlh::gpu::unzigzag(recorder, symbols, &[row(symbols.len())], &words);
            words
        })
    }
}
