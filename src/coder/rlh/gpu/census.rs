//! Counts all that the coding of some sequences depends on, in one submission. How they will be
//! thinned is not known yet, so the runs are counted for both sizes of cell.

use std::ops::Range;

use super::sequences::Rooms;
use crate::coder::rlh::sequence::{Thinning, WIDE_CELL};
use crate::gpu::{Access, Buffer, Jobs, Kernel, Recorder, bare_shader};
use crate::primitive::gpu::{Counted, Symbols, groups, histogram, runs};
use crate::primitive::huffman::{Alphabet, Symbol};
use crate::primitive::runs::Keep;

const CENSUS: Kernel = Kernel {
    entry_point: "rlh_census",
    source: bare_shader!("shared/strips", "coder/rlh/census"),
    buffers: &[Access::Read, Access::Write],
};

const CELLS: [usize; 2] = [1, WIDE_CELL];

pub struct Census {
    /// For each sequence: its items and wide cells that are not zero, then the histograms of its
    /// items and of its runs for each size of cell.
    pub totals: Buffer<u32>,
    alphabet: Alphabet,
}

/// How one sequence is thinned, and the histograms of what is then left.
pub struct Counts {
    pub thinning: Thinning,
    pub runs: Vec<u32>,
    pub values: Vec<u32>,
}

impl Census {
    /// A sequence may end before its room does, if the rest is zero.
    pub fn record(
        recorder: &mut Recorder<'_>,
        items: &Buffer<u32>,
        rooms: &[Range<usize>],
        alphabet: Alphabet,
    ) -> Self {
        let [values, narrow, wide, each] = starts(alphabet);
        let (totals, mut jobs) = (recorder.zeros(rooms.len() * each), Jobs::default());
        let counted =
            |alphabet: Alphabet, start: usize, number: usize, first: u32, items: usize| Counted {
                symbols: Symbols::new(alphabet, first, items),
                first_bin: (number * each + start) as u32,
                bins: alphabet.token_count() as u32,
            };
        let mut all = Vec::new();
        for (number, room) in rooms.iter().enumerate() {
            jobs.push(
                groups(room.len(), WIDE_CELL),
                [room.start, room.len(), number * each].map(|own| own as u32),
            );
            all.push(counted(alphabet, values, number, room.start as u32, room.len()));
        }
        recorder.dispatch(&CENSUS, &jobs, &[items.raw(), totals.raw()]);
        histogram(recorder, items, &all, &totals);
        for (cell, start) in CELLS.into_iter().zip([narrow, wide]) {
            let mut space = Rooms::default();
            let most = |room: &Range<usize>| Thinning {
                cell,
                kept: room.len().div_ceil(cell),
                keep: Keep::NonZero,
            };
            let segments = Vec::from_iter(
                rooms.iter().map(|room| space.take(room.start as u32, room.len(), most(room))),
            );
            let kept = runs::encode(recorder, items, &segments);
            let all = segments.iter().enumerate().map(|(number, own)| {
                counted(u32::ALPHABET, start, number, own.first_run, own.kept as usize)
            });
            histogram(recorder, &kept.places, &Vec::from_iter(all), &totals);
        }
        Self { totals, alphabet }
    }

    /// For a sequence of `length` items, from what [`totals`](Self::totals) held.
    pub fn counts(&self, totals: &[u32], number: usize, length: usize) -> Counts {
        let [values, narrow, wide, each] = starts(self.alphabet);
        let own = &totals[number * each..][..each];
        let thinning = Thinning::choose(length, [own[0] as usize, own[1] as usize]);
        // Dropped items and unused room were counted too, and all of them are zeros.
        let with_total = |counts: &[u32], total: usize| {
            let zeros = (total as u32).saturating_sub(counts[1..].iter().sum());
            [&[zeros], &counts[1..]].concat()
        };
        let symbols = Symbols::new(self.alphabet, 0, thinning.value_count()).count();
        let runs = if thinning.cell == 1 { &own[narrow..wide] } else { &own[wide..] };
        Counts {
            thinning,
            runs: with_total(runs, thinning.kept),
            values: with_total(&own[values..narrow], symbols),
        }
    }
}

/// Where a sequence's three histograms begin among its totals, and how many those are.
fn starts(alphabet: Alphabet) -> [usize; 4] {
    let narrow = 2 + alphabet.token_count();
    [2, narrow, narrow + u32::ALPHABET.token_count(), narrow + 2 * u32::ALPHABET.token_count()]
}
