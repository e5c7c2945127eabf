//! The passes between samples and symbols. Words wrap at 32 bits in all of them.

use wgpu::CommandEncoder;

use super::checks::at_most;
use super::context::copy_of;
use super::{Decomposition, Passes, Wavelet};
use crate::coder::rlh;
use crate::gpu::{Block, Buffer, Recorder};
use crate::transform::prepare::ValueMap;
use crate::transform::quantize::gpu::Task;
use crate::transform::quantize::{LARGEST_STEP, Quantizer, band_quantizers};
use crate::transform::{prepare, quantize, wavelet};
use crate::{Error, Result, SampleType};

/// The lifting needs two copies of its words as scratch.
const WAVELET_COPIES: usize = 3;
/// Half a step, in 256ths.
const TO_NEAREST: u32 = 128;

type Lifting = fn(&mut Recorder<'_>, &Buffer<i32>, &[wavelet::gpu::Plane], usize);
type Scaling = fn(&mut Recorder<'_>, &Buffer<i32>, &[Task]);

fn row(len: usize) -> Block {
    Block::dense(0, [1, 1, len], 32)
}

impl Passes {
    /// Turns three planes in a row, R, G and B, into Y, Co and Cg, reversibly (YCoCg-R).
    pub fn colour_forward(
        &self,
        encoder: &mut CommandEncoder,
        rgb: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.colour(encoder, rgb.len(), |recorder, bricks, out| {
            prepare::gpu::forward(recorder, &rgb.as_unsigned(), bricks, out)
        })
    }

    /// Undoes [`Passes::colour_forward`].
    pub fn colour_inverse(
        &self,
        encoder: &mut CommandEncoder,
        ycocg: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.colour(encoder, ycocg.len(), |recorder, bricks, out| {
            prepare::gpu::inverse(recorder, ycocg, bricks, &out.as_unsigned())
        })
    }

    fn colour(
        &self,
        encoder: &mut CommandEncoder,
        len: usize,
        pass: impl FnOnce(&mut Recorder<'_>, &[prepare::gpu::Brick<'_>], &Buffer<i32>),
    ) -> Result<Buffer<i32>> {
        if !len.is_multiple_of(3) {
            return Err(Error::InvalidShape(format!("{len} words are not three planes")));
        }
        let (map, sample_type) =
            (&ValueMap { colour: true, ..ValueMap::identity(true) }, SampleType::I32);
        let bricks =
            [prepare::gpu::Brick { map, sample_type, channels: 3, first_plane: row(len / 3) }];
        self.record(encoder, |recorder| {
            let out = recorder.zeros(len);
            pass(recorder, &bricks, &out);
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
        self.lift(encoder, decomposition, words, wavelet::gpu::forward)
    }

    /// Undoes [`Passes::wavelet_forward`].
    pub fn wavelet_inverse(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.lift(encoder, decomposition, words, wavelet::gpu::inverse)
    }

    fn lift(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
        pass: Lifting,
    ) -> Result<Buffer<i32>> {
        let (len, levels) = (words.len(), &decomposition.levels);
        at_most(len, self.max_len() / WAVELET_COPIES, "a wavelet transform on this device")?;
        let blocks = decomposition.planes(len)?.into_iter();
        let planes: Vec<_> =
            blocks.map(|block| wavelet::gpu::Plane { block, levels: levels.clone() }).collect();
        self.record(encoder, |recorder| {
            let copies = copy_of(recorder, words, WAVELET_COPIES * len);
            pass(recorder, &copies, &planes, len);
            copies.first(len)
        })?
    }

    /// Divides the bands of each plane by `step`, from 1 to 2^30, and rounds to nearest. With the
    /// 9/7, each band's step is scaled so that errors in all bands weigh the same.
    pub fn quantize(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
        step: u32,
    ) -> Result<Buffer<i32>> {
        self.scale(encoder, decomposition, words, step, quantize::gpu::forward)
    }

    /// Multiplies by the steps that [`Passes::quantize`] divided by.
    pub fn dequantize(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
        step: u32,
    ) -> Result<Buffer<i32>> {
        self.scale(encoder, decomposition, words, step, quantize::gpu::inverse)
    }

    fn scale(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
        step: u32,
        pass: Scaling,
    ) -> Result<Buffer<i32>> {
        if !(1..=LARGEST_STEP).contains(&step) {
            return Err(Error::InvalidSetting(format!("a step of {step} is not from 1 to 2^30")));
        }
        let (Decomposition { shape, wavelet, levels }, places) =
            (decomposition, decomposition.places());
        let quantizers = match wavelet {
            Wavelet::Cdf53 => vec![Quantizer { step, rounding: step / 2 }; places.len()],
            Wavelet::Cdf97 => band_quantizers(*shape, levels, step, TO_NEAREST),
        };
        let mut tasks = Vec::new();
        for plane in decomposition.planes(words.len())? {
            tasks.extend(places.iter().zip(&quantizers).map(|(place, &quantizer)| {
                let band = plane.band(place);
                Task { source: band, destination: band, other: None, quantizer }
            }));
        }
        self.record(encoder, |recorder| {
            let copy = copy_of(recorder, words, words.len());
            pass(recorder, &copy, &tasks);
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
