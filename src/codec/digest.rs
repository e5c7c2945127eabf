//! Sums up a volume in one pass, so that it can be surveyed without being in memory.

use crate::SampleType;
use crate::base::sort::sort_by_key;
use crate::simd::Isa;
use crate::transform::layers::Survey;
use crate::volume::{AnySlice, Number, SampleBuffer};

/// More values at each end than a survey sets apart.
const KEPT: usize = 8;
/// A multiple of 1,000, so that shares in thousandths stay on their side of any threshold.
const DIGEST_SAMPLES: u64 = 1000 << 8;

const BLOCK_SAMPLES: usize = 1 << 11;

/// How often each of the lowest and highest finite values occurs.
pub struct Digest {
    /// The keys beyond these are counted with those that are not finite.
    valid: [i64; 2],
    /// In the order of their keys.
    counts: Vec<(i64, u64)>,
    /// Keys strictly between these are not counted, once there are enough at both ends.
    inner: Option<[i64; 2]>,
    /// One key that is not finite, and how many such there are.
    not_finite: (i64, u64),
    total: u64,
}

impl Digest {
    pub fn within(valid: [i64; 2]) -> Self {
        Self { valid, counts: Vec::new(), inner: None, not_finite: (0, 0), total: 0 }
    }

    pub fn add(&mut self, isa: Isa, samples: AnySlice<'_>) {
        for block in samples.blocks(BLOCK_SAMPLES) {
            if self.add_at_once(isa, block).is_none() {
                with_slice!(block, block => self.add_typed(block));
            }
        }
    }

    /// Most blocks have only inner keys, the commonest of the others, and keys that are not finite.
    fn add_at_once(&mut self, isa: Isa, block: AnySlice<'_>) -> Option<()> {
        let count =
            |low, high| Survey { low, high, count: 0, skipped: None }.within(isa, block).count;
        let ([low, high], length) = (self.inner?, block.len() as u64);
        let outer = length - count(low + 1, high - 1);
        if outer > 0 {
            let commonest = self.counts.iter_mut().max_by_key(|class| class.1)?;
            let repeats = count(commonest.0, commonest.0);
            let is_known = self.not_finite.1 > 0 && repeats < outer;
            let not_finite =
                if is_known { length - count(self.valid[0], self.valid[1]) } else { 0 };
            if repeats + not_finite < outer {
                return None;
            }
            commonest.1 += repeats;
            self.not_finite.1 += not_finite;
        }
        self.total += length;
        Some(())
    }

    fn add_typed<T: Number>(&mut self, samples: &[T]) {
        let [least, most] = self.valid;
        self.total += samples.len() as u64;
        for run in samples.chunk_by(|one, other| one.key() == other.key()) {
            let key = run[0].key();
            if !(least..=most).contains(&key) {
                self.not_finite = (key, self.not_finite.1 + run.len() as u64);
            } else if self.inner.is_none_or(|[low, high]| key <= low || key >= high) {
                self.count(key, run.len() as u64);
            }
        }
    }

    fn count(&mut self, key: i64, repeats: u64) {
        match self.counts.binary_search_by_key(&key, |class| class.0) {
            Ok(index) => self.counts[index].1 += repeats,
            Err(index) => self.counts.insert(index, (key, repeats)),
        }
        if self.counts.len() > 2 * KEPT {
            self.counts.remove(KEPT);
            self.inner = Some([self.counts[KEPT - 1].0, self.counts[KEPT].0]);
        }
    }

    /// A few samples with the same extreme values in the same shares. Those that repeat still do.
    pub fn into_samples(mut self, kind: SampleType) -> SampleBuffer {
        let counted = self.counts.iter().map(|class| class.1).sum::<u64>() + self.not_finite.1;
        if let Some([low, _]) = self.inner {
            self.count(low, self.total - counted);
        }
        let length = self.total.min(DIGEST_SAMPLES);
        let scaled = |(key, count): (i64, u64)| {
            let share = u128::from(count) * u128::from(length) / u128::from(self.total.max(1));
            (key, (share as u64).max(count.min(2)))
        };
        let mut classes =
            Vec::from_iter(self.counts.into_iter().chain([self.not_finite]).map(scaled));
        sort_by_key(&mut classes, |class| std::cmp::Reverse(class.1));
        classes[0].1 = length - classes[1..].iter().map(|class| class.1).sum::<u64>();
        let mut samples = SampleBuffer::default();
        let mut slots = samples.resize(kind, length as usize).chunks_exact_mut(kind.size());
        for (key, count) in classes {
            let bytes =
                with_sample_type!(kind, T => bytemuck::bytes_of(&T::from_key(key)).to_vec());
            slots.by_ref().take(count as usize).for_each(|slot| slot.copy_from_slice(&bytes));
        }
        samples
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::cases(64))]

        #[test]
        fn blocks_count_as_their_samples_do(seed: u64, kinds in 20..5000u64, holes in 0..8u64, valid in 10..6000i64) {
            let sample = |at: u64| match (at ^ seed).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40 {
                hash if hash % 16 < holes => -7,
                hash => (hash % kinds) as i32,
            };
            let samples = Vec::from_iter((0..40_000).map(sample));
            let [mut quick, mut plain] = [(); 2].map(|()| Digest::within([-valid, valid]));
            quick.add(Isa::best(), AnySlice::new(&samples));
            plain.add_typed(&samples);
            let [quick, plain] = [quick, plain].map(|own| (own.counts, own.inner, own.not_finite.1, own.total));
            prop_assert_eq!(quick, plain);
        }
    }
}
