//! Vector quantization: training a codebook, and searching it.

use wgpu::CommandEncoder;

use super::Passes;
use super::checks::at_most;
use super::context::copy_of;
use crate::coder::vq::chunk::MOST_BLOCK_WORDS;
use crate::coder::vq::search::{MOST_ENTRIES, MOST_TRAINED, gpu};
use crate::gpu::Buffer;
use crate::{Error, Result};

/// With more, a thread's loops would be too long.
const MOST_CODEWORDS: usize = 1 << 12;
const MOST_ROUNDS: usize = 1 << 10;

/// A codebook, and what it makes of some vectors.
#[derive(Debug)]
#[non_exhaustive]
pub struct Codewords {
    /// One codeword after another.
    pub codebook: Buffer<i32>,
    /// For each vector, the first of its nearest codewords.
    pub indices: Buffer<u32>,
    /// For each vector, its squared distance from that one.
    pub distances: Buffer<u32>,
}

impl Passes {
    /// Finds the nearest codeword of each vector. Both have `length` words, at most 128, from -2,048 to 2,047. A codebook has
    /// at most 4,096 codewords and 2^18 words.
    pub fn nearest_codewords(
        &self,
        encoder: &mut CommandEncoder,
        vectors: &Buffer<i32>,
        codebook: &Buffer<i32>,
        length: usize,
    ) -> Result<Codewords> {
        self.train_codebook(encoder, vectors, codebook, length, 0)
    }

    /// As [`Passes::nearest_codewords`], after up to 1,024 `rounds` of k-means on at most 2^18 vectors. In each, a codeword
    /// that is the nearest to any moves to their rounded mean.
    pub fn train_codebook(
        &self,
        encoder: &mut CommandEncoder,
        vectors: &Buffer<i32>,
        codebook: &Buffer<i32>,
        length: usize,
        rounds: usize,
    ) -> Result<Codewords> {
        let is_whole = |own: &Buffer<i32>| own.len().is_multiple_of(length);
        if !(1..=MOST_BLOCK_WORDS).contains(&length)
            || !is_whole(vectors)
            || !is_whole(codebook)
            || codebook.is_empty()
        {
            let (vectors, codebook) = (vectors.len(), codebook.len());
            return Err(Error::InvalidShape(format!(
                "{vectors} and {codebook} words are not vectors and codewords of {length}, which can be 1 to {MOST_BLOCK_WORDS}"
            )));
        }
        at_most(codebook.len(), MOST_ENTRIES.min(MOST_CODEWORDS * length), "such a codebook")?;
        at_most(rounds, MOST_ROUNDS, "a list of rounds")?;
        at_most(
            vectors.len() / length,
            if rounds > 0 { MOST_TRAINED } else { 1 << 27 },
            "a list of vectors",
        )?;
        self.record(encoder, |recorder| {
            let codebook = copy_of(recorder, codebook, codebook.len());
            let [indices, distances] =
                gpu::record(recorder, [vectors, &codebook], [length, 1], rounds);
            Codewords { codebook, indices, distances }
        })
    }
}
