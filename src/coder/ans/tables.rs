//! Frequency tables: built from a histogram, stored as square roots.

use super::model::{CLASSES, Histogram, SLOTS, TOKENS, token_count};
use crate::primitive::{BitReader, BitWriter};
use crate::{Error, Result};

const LARGEST_ROOT: i32 = 255;
/// Roots are scaled until their squares add up to about this, at most.
const FINEST_TOTAL: u64 = 4 * SLOTS as u64;

/// For each class, the root of each token's weight. A square root makes the rounding cost the
/// same for rare and common tokens.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tables {
    roots: Vec<Vec<u8>>,
}

/// A token's share of the slots.
#[derive(Clone, Copy, Debug, Default)]
pub struct Share {
    pub start: u32,
    pub frequency: u32,
}

impl Tables {
    pub fn fit(histogram: &Histogram) -> Self {
        let mut roots: Vec<Vec<u8>> =
            histogram.chunks(TOKENS).take(CLASSES).map(fit_class).collect();
        roots
            .truncate(roots.iter().rposition(|class| !class.is_empty()).map_or(0, |last| last + 1));
        Self { roots }
    }

    /// Classes from this one on are unused.
    pub fn class_count(&self) -> usize {
        self.roots.len()
    }

    /// One past the highest token of any class.
    #[cfg(feature = "gpu")]
    pub fn token_count(&self) -> usize {
        self.roots.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// None for an unused class.
    #[cfg(feature = "gpu")]
    pub fn roots(&self) -> &[Vec<u8>] {
        &self.roots
    }

    pub fn is_used(&self, class: usize) -> bool {
        self.roots.get(class).is_some_and(|roots| !roots.is_empty())
    }

    /// The shares of a class's tokens, in order. An unused class gives every slot to token 0.
    pub fn shares(&self, class: usize) -> Vec<Share> {
        let roots = if self.is_used(class) { self.roots[class].as_slice() } else { &[1] };
        let weights = || roots.iter().map(|&root| u32::from(root).pow(2));
        let total: u32 = weights().sum();
        let spare = SLOTS as u32 - weights().filter(|&weight| weight > 0).count() as u32;
        let frequency = |weight: u32| weight.min(1) + weight * spare / total;
        let mut shares =
            Vec::from_iter(weights().map(|own| Share { start: 0, frequency: frequency(own) }));
        let commonest = (0..roots.len()).rev().max_by_key(|&token| roots[token]).unwrap_or(0);
        shares[commonest].frequency +=
            SLOTS as u32 - shares.iter().map(|share| share.frequency).sum::<u32>();
        let mut end = 0;
        for share in &mut shares {
            (share.start, end) = (end, end + share.frequency);
        }
        shares
    }

    pub fn write(&self, bits: &mut BitWriter) {
        bits.golomb(self.roots.len() as u32);
        let mut previous_count = 0;
        for roots in &self.roots {
            bits.signed_golomb(roots.len() as i32 - previous_count);
            previous_count = roots.len() as i32;
            let mut previous = 0;
            for &root in roots {
                bits.signed_golomb(i32::from(root) - previous);
                previous = root.into();
            }
        }
    }

    pub fn read(bits: &mut BitReader<'_>, word_bits: u32) -> Result<Self> {
        let invalid = || Error::damaged("a frequency table is invalid");
        let (mut classes, mut count) = (Vec::new(), 0i32);
        for _ in 0..bits.count(CLASSES, "the number of context classes")? {
            count = count.saturating_add(bits.signed_golomb()?);
            if !(0..=token_count(word_bits) as i32).contains(&count) {
                return Err(invalid());
            }
            let (mut roots, mut root) = (Vec::new(), 0i32);
            for _ in 0..count {
                root = root.saturating_add(bits.signed_golomb()?);
                roots.push(u8::try_from(root).map_err(|_| invalid())?);
            }
            if roots.last() == Some(&0) {
                return Err(invalid());
            }
            classes.push(roots);
        }
        Ok(Self { roots: classes })
    }
}

/// One past the last token that occurs.
fn used_tokens(counts: &[u32]) -> usize {
    const STEP: usize = 16;
    let is_empty = |some: &&[u32; STEP]| some.iter().fold(0, |any, count| any | count) == 0;
    let rest =
        counts.len() - STEP * counts.as_rchunks().1.iter().rev().take_while(is_empty).count();
    counts[..rest].iter().rposition(|&count| count > 0).map_or(0, |last| last + 1)
}

fn fit_class(counts: &[u32]) -> Vec<u8> {
    let counts = &counts[..used_tokens(counts)];
    let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    // The root of a count has a noise of one half, so finer steps than these would store noise.
    let scaled_total = (total / 3).clamp(1, FINEST_TOTAL);
    let root = |&count: &u32| {
        // Both steps are exactly rounded, and far too fine to reach the next whole number.
        let doubled = ((4 * u64::from(count) * scaled_total) as f64 / total as f64).sqrt() as i32;
        ((doubled + 1) / 2).clamp(i32::from(count > 0), LARGEST_ROOT) as u8
    };
    counts.iter().map(root).collect()
}

/// Whether `next` differs so much from `earlier` that tables and a stream of its own save bytes.
pub fn repays_own_tables(earlier: &Histogram, next: &Histogram) -> bool {
    // Pearson's statistic is about 2 ln 2 times the bits that sharing a table wastes.
    const PER_TOKEN: f64 = 7.0;
    const PER_STREAM: f64 = 1500.0;
    let mut balance = -PER_STREAM;
    for (earlier, next) in earlier.chunks(TOKENS).zip(next.chunks(TOKENS)) {
        let used = used_tokens(next);
        if used == 0 {
            continue;
        }
        let [earlier, next] = [earlier, next].map(|own| &own[..used.max(used_tokens(earlier))]);
        let [before, now] = [earlier, next].map(|counts| f64::from(counts.iter().sum::<u32>()));
        if before == 0.0 {
            continue;
        }
        for (&earlier, &next) in earlier.iter().zip(next).filter(|pair| pair.0 + pair.1 > 0) {
            let gap = f64::from(earlier) * now - f64::from(next) * before;
            balance += gap * gap / (before * now * f64::from(earlier + next)) - PER_TOKEN;
        }
    }
    balance > 0.0
}
