//! Finds the words of values quickly.

use super::Values;
use crate::volume::{Integer, Word};

/// A palette that spans fewer values than this has a word for each in a table.
const LARGEST_TABLE: u32 = 1 << 18;

pub enum WordLookup<W> {
    Offset(i32),
    Table { first: i32, words: Vec<W> },
    Buckets(Buckets),
}

/// Cuts the span of a palette evenly, so that only a few entries are left to search.
pub struct Buckets {
    first: i32,
    shift: u32,
    /// The rank of the first entry in or beyond each bucket.
    starts: Vec<u32>,
    /// No bucket has as many entries.
    reach: usize,
    /// Those of the entries from the first, and then `reach` of the largest there is.
    distances: Vec<u32>,
    lowest_word: i32,
}

impl<W: Word> WordLookup<W> {
    pub fn new(values: &Values) -> Self {
        let palette = match values {
            Values::Offset(offset) => return Self::Offset(*offset),
            Values::Palette(palette) => palette,
        };
        let (first, lowest) = (palette[0], -((palette.len() / 2) as i32));
        if palette[palette.len() - 1].minus(first).unsigned() >= LARGEST_TABLE {
            return Self::Buckets(Buckets::new(palette, lowest));
        }
        // The last word is for all values beyond the palette.
        let mut words = Vec::new();
        for (word, value) in (lowest..).zip(palette) {
            words.resize(value.minus(first) as usize + 1, W::wrap(word));
        }
        words.push(W::wrap(lowest + palette.len() as i32));
        Self::Table { first, words }
    }

    #[inline(always)]
    pub fn of(&self, value: i32) -> W {
        match self {
            Self::Offset(offset) => W::wrap(value.minus(*offset)),
            Self::Table { first, words } => {
                words[(value.minus(*first).unsigned() as usize).min(words.len() - 1)]
            }
            Self::Buckets(buckets) => W::wrap(buckets.word(value)),
        }
    }

    #[inline(always)]
    pub fn fill_row<T: Integer>(&self, samples: &[T], row: &mut [W]) {
        if let Self::Offset(offset) = *self {
            for (word, sample) in row.iter_mut().zip(samples) {
                *word = W::wrap(sample.to_bits().minus(offset));
            }
        } else {
            for (word, sample) in row.iter_mut().zip(samples) {
                *word = self.of(sample.to_bits());
            }
        }
    }
}

impl Buckets {
    fn new(palette: &[i32], lowest_word: i32) -> Self {
        let mut distances =
            Vec::from_iter(palette.iter().map(|own| own.minus(palette[0]).unsigned()));
        let span = distances[distances.len() - 1];
        let shift = (span.ilog2() + 1).saturating_sub(palette.len().ilog2() + 2);
        let mut starts = Vec::new();
        for (rank, distance) in (0..).zip(&distances) {
            starts.resize((distance >> shift) as usize + 1, rank);
        }
        starts.push(palette.len() as u32);
        let fullest = starts.windows(2).map(|two| two[1] - two[0]).max().unwrap_or(0);
        let reach = (fullest as usize + 1).next_power_of_two();
        distances.resize(palette.len() + reach, u32::MAX);
        Self { first: palette[0], shift, starts, reach, distances, lowest_word }
    }

    /// Every search takes as many steps, and so has no branch to guess.
    #[inline(always)]
    fn word(&self, value: i32) -> i32 {
        let distance = value.minus(self.first).unsigned();
        let bucket = ((distance >> self.shift) as usize).min(self.starts.len() - 1);
        let (mut rank, mut step) = (self.starts[bucket] as usize, self.reach / 2);
        while step > 0 {
            rank += step * usize::from(self.distances[rank + step - 1] < distance);
            step /= 2;
        }
        self.lowest_word + rank as i32
    }
}
