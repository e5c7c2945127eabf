//! Finds the nearest codewords, and moves each codeword to the mean of its vectors.

#[cfg(feature = "gpu")]
pub mod gpu;
mod reference;
mod simd;
mod vectors;

pub use vectors::{Found, Vectors};

use crate::Result;
use crate::simd::Isa;

/// Of a codebook. It bounds the loops of a GPU's thread.
pub const MOST_ENTRIES: usize = 1 << 18;
/// The sums of so many vectors fit 32 bits.
pub const MOST_TRAINED: usize = 1 << 18;

pub trait Searcher {
    /// Takes a codebook through rounds of k-means on every `stride`-th vector, and searches it once more for those. A
    /// codeword without vectors stays.
    fn refine(&mut self, codebook: &mut Vec<i16>, stride: usize, rounds: usize) -> Result<Found>;
}

pub type Open<'a> =
    &'a dyn for<'vectors> Fn(&'vectors Vectors) -> Result<Box<dyn Searcher + 'vectors>>;

pub struct Host<'a> {
    pub isa: Isa,
    pub vectors: &'a Vectors,
}

impl Searcher for Host<'_> {
    fn refine(&mut self, codebook: &mut Vec<i16>, stride: usize, rounds: usize) -> Result<Found> {
        let length = self.vectors.length;
        let is_tuned = !matches!(self.isa, Isa::Reference);
        let turned = is_tuned.then(|| simd::Turned::new(self.vectors, stride));
        let search = |codebook: &[i16]| match &turned {
            Some(own) => own.search(self.isa, codebook),
            None => reference::search(self.vectors, codebook, stride),
        };
        for _ in 0..rounds {
            let (mut sums, mut counts) =
                (vec![0i32; codebook.len()], vec![0; codebook.len() / length]);
            for (vector, index) in self.vectors.every(stride).zip(search(codebook).indices) {
                counts[index as usize] += 1;
                sums[index as usize * length..]
                    .iter_mut()
                    .zip(vector)
                    .for_each(|(sum, &own)| *sum += i32::from(own));
            }
            for (entry, (own, sum)) in
                codebook.iter_mut().zip(sums).enumerate().filter(|own| counts[own.0 / length] > 0)
            {
                let count = counts[entry / length];
                *own = (sum.signum() * ((sum.abs() + count / 2) / count)) as i16;
            }
        }
        Ok(search(codebook))
    }
}
