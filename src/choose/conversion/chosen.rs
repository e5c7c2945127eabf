//! A conversion for one brick, and how its numbers are parted into layers.

use crate::SampleType;
use crate::transform::layers::{Conversion, Domain, Survey};
use crate::volume::{AnySlice, Number};

/// Lifting has room to work below this many bits, and the coder's contexts reach 22.
const HIGH_BITS: u32 = 28;

pub struct Chosen {
    pub conversion: Conversion,
    /// The brick's samples that have numbers.
    pub data: Survey,
}

impl Chosen {
    pub(super) fn range(&self, kind: SampleType) -> [i64; 2] {
        let Survey { low, high, count, .. } = self.data;
        if count == 0 { [0; 2] } else { [low, high].map(|key| self.conversion.number(kind, key)) }
    }

    /// Centres numbers of up to 64 bits that have no base yet, and parts them into layers. `rows` are
    /// some of the samples.
    pub(super) fn centred(mut self, rows: AnySlice<'_>) -> Self {
        let [low, high] = self.range(rows.sample_type());
        let span = high.abs_diff(low);
        let width = u64::BITS - span.leading_zeros();
        let needed = if width > 32 { (width - HIGH_BITS).min(32) } else { 0 };
        let low_bits = self.repeating_bits(rows).max(needed);
        // The low bits of the base are clear, so that those of the numbers stay as they are.
        let middle = low.wrapping_add(span.div_ceil(2) as i64) >> low_bits << low_bits;
        let middle = if width == 64 { 0 } else { middle };
        match &mut self.conversion.domain {
            Domain::Scaled { step, base, .. } => *base = middle * i64::from(*step),
            domain => *domain = Domain::Keys { base: middle },
        }
        self.conversion.low_bits = low_bits;
        self
    }

    /// How many low bits nearly always repeat between neighbours that differ. Data that was packed
    /// with a scale and offset for each slice, as in GRIB, has such bits.
    fn repeating_bits(&self, rows: AnySlice<'_>) -> u32 {
        let keys = with_slice!(rows, rows => Vec::from_iter(rows.iter().map(|own| own.key())));
        let mut counts = [0usize; 65];
        for pair in keys.as_chunks::<2>().0 {
            if pair.iter().all(|&key| self.data.holds(key)) {
                let [one, next] = pair.map(|key| self.conversion.number(rows.sample_type(), key));
                counts[(one ^ next).trailing_zeros() as usize] += 1;
            }
        }
        let differing: usize = counts[..64].iter().sum();
        let repeats = |bits: &usize| 8 * counts[..*bits].iter().sum::<usize>() < differing;
        (2..=32).take_while(repeats).last().map_or(0, |bits| bits as u32)
    }
}
