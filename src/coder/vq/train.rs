//! Trains a plane's codebook, and shares a block's bits out between its mean and its codeword.
//!
//! The codebook is doubled for as long as that saves more error than the means lose. New codewords are vectors that are
//! picked in proportion to their error, and rounds of k-means follow. All of it is in integers.

use super::blocks;
use super::chunk::{Fields, MOST_MEAN_BITS};
use super::means::Means;
use super::search::{Found, MOST_ENTRIES, MOST_TRAINED, Open, Searcher, Vectors};
use crate::Result;
use crate::coder::Rate;
use crate::volume::Dims;

/// While the codebook grows, it is trained on so many vectors for each codeword.
const TRAINED_EACH: usize = 96;
const GROWING_ROUNDS: usize = 1;
/// The same once it has its size.
const SETTLED_EACH: usize = 512;
const SETTLING_ROUNDS: usize = 4;
const FEWEST_TRAINED: usize = 1 << 13;

struct Candidate {
    fields: Fields,
    codebook: Vec<i16>,
    /// Squared, for a block.
    error: u64,
    mean_error: u64,
}

struct Trainer<'a> {
    dims: Dims,
    rate: Rate,
    vectors: &'a Vectors,
    means: &'a Means,
    searcher: Box<dyn Searcher + 'a>,
}

pub fn encode(words: &[i32], dims: Dims, rate: Rate, open: Open<'_>) -> Result<Vec<u8>> {
    let block = blocks::shape(words, dims, 8 * rate.bytes);
    let (block_means, vectors) = blocks::cut(words, dims, block);
    let means = Means::new(&block_means);
    let mut trainer =
        Trainer { dims, rate, vectors: &vectors, means: &means, searcher: open(&vectors)? };
    let Candidate { fields, codebook, .. } = trainer.grow(block)?;
    let (codebook, indices) = trainer.settle(&fields, codebook)?;
    let (levels, _) = means.levels(fields.mean_bits);
    let numbers = means.quantize(&levels, &block_means);
    Ok(fields.write(
        &levels,
        &codebook,
        numbers.into_iter().zip(indices).map(|(mean, index)| [mean, index]),
    ))
}

impl Trainer<'_> {
    fn stride(&self, wanted: usize) -> usize {
        self.vectors.count().div_ceil(wanted.min(MOST_TRAINED)) | 1
    }

    fn grow(&mut self, block: Dims) -> Result<Candidate> {
        let (mut codebook, mut best) = (vec![0; self.vectors.length], None::<Candidate>);
        for index_bits in 0..=self.rate.most_index_bits {
            let stride = self.stride((TRAINED_EACH << index_bits).max(FEWEST_TRAINED));
            let found = self.searcher.refine(&mut codebook, stride, GROWING_ROUNDS)?;
            let error = found.distances.iter().map(|&own| u64::from(own)).sum::<u64>()
                / found.distances.len() as u64;
            let own = self.candidate(block, index_bits, &codebook, error);
            let fits = own.fields.bytes(self.dims) <= self.rate.bytes;
            if best
                .as_ref()
                .is_some_and(|best| !fits || own.mean_error > best.error + best.mean_error)
            {
                break;
            }
            // The next doubling would about quadruple the means' error, and seldom saves a third of the other.
            let is_last =
                error == 0 || 2 * codebook.len() > MOST_ENTRIES || 9 * own.mean_error > 2 * error;
            best = [best, Some(own)]
                .into_iter()
                .flatten()
                .min_by_key(|own| own.error + own.mean_error);
            if is_last {
                break;
            }
            let picked = self.picks(&found, stride, 1 << index_bits);
            codebook.extend(picked.into_iter().flat_map(|own| self.vectors.get(own)));
        }
        Ok(best.expect("the first always counts"))
    }

    /// With entries as coarse as their error allows, and as many bits for the mean as are left.
    fn candidate(&self, block: Dims, index_bits: u32, codebook: &[i16], error: u64) -> Candidate {
        // Rounding then adds at most a 144th to the error.
        let entry_shift = ((error / self.vectors.length as u64 / 12).max(1).ilog2() / 2).min(8);
        let largest =
            codebook.iter().map(|own| own.unsigned_abs() >> entry_shift).max().unwrap_or(0);
        let entry_bits = (17 - (largest + largest / 8).leading_zeros()).min(16 - entry_shift);
        let with = |mean_bits| Fields { block, index_bits, mean_bits, entry_bits, entry_shift };
        let fields = (1..=MOST_MEAN_BITS)
            .rev()
            .map(with)
            .find(|own| own.bytes(self.dims) <= self.rate.bytes)
            .unwrap_or(with(0));
        let mean_error = self.means.levels(fields.mean_bits).1 * self.vectors.length as u64
            / self.vectors.count() as u64;
        Candidate { fields, codebook: codebook.to_vec(), error, mean_error }
    }

    /// So many vectors, at even steps through the sum of their errors.
    fn picks(&self, found: &Found, stride: usize, count: usize) -> Vec<usize> {
        let total: u64 = found.distances.iter().map(|&own| u64::from(own)).sum();
        // One far vector needs only one codeword.
        let weight = |distance: u32| u64::from(distance).min(total / count as u64 + 1);
        let (total, mut sum, mut picked) =
            (found.distances.iter().map(|&own| weight(own)).sum::<u64>(), 0, Vec::new());
        for (index, &distance) in found.distances.iter().enumerate() {
            sum += weight(distance);
            if distance > 0
                && picked.len() < count
                && 2 * sum * count as u64 > total * (2 * picked.len() as u64 + 1)
            {
                picked.push(index * stride);
            }
        }
        picked.resize(count, 0);
        picked
    }

    /// Trains on more vectors, and rounds the codebook. Returns it, with the codeword of each vector.
    fn settle(&mut self, fields: &Fields, mut codebook: Vec<i16>) -> Result<(Vec<i16>, Vec<u32>)> {
        self.searcher.refine(
            &mut codebook,
            self.stride(SETTLED_EACH << fields.index_bits),
            SETTLING_ROUNDS,
        )?;
        let (shift, most) = (fields.entry_shift, (1 << (fields.entry_bits - 1)) - 1);
        codebook.iter_mut().for_each(|own| {
            *own = (((i32::from(*own) + (1 << shift >> 1)) >> shift).clamp(-most - 1, most)
                << shift) as i16
        });
        let indices = self.searcher.refine(&mut codebook, 1, 0)?.indices;
        Ok((codebook, indices))
    }
}
