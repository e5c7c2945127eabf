//! Everything about a plane's chunks but the rANS words: tables, block flags and groups of lanes.

use std::ops::Range;

use super::blocks::Blocks;
use super::model::{
    HISTOGRAM_ITEMS, Histogram, LANES, MOST_STEPS, MOST_STRIPS, TOKENS, group_starts,
};
use super::runs::{self, Piece};
use super::tables::{Tables, repays_own_tables};
use crate::Error;
use crate::base::Version;
use crate::volume::Subband;

pub struct Frame {
    pub version: Version,
    /// At least one set.
    pub tables: Vec<Tables>,
    /// For each band, its set of tables and its blocks.
    pub table_sets: Vec<usize>,
    pub blocks: Vec<Blocks>,
    pub runs: Vec<Run>,
}

/// Pieces of one resolution that share their groups.
pub struct Run {
    pub pieces: Vec<Piece>,
    /// From left to right. They hold all its coded blocks.
    pub groups: Vec<Group>,
}

/// Neighbouring strips, each one block wide, that one set of lanes codes into one stream.
#[derive(Clone, Debug)]
pub struct Group {
    pub strips: Range<usize>,
    /// As many as its widest coded block can use.
    pub lanes: usize,
    pub steps: usize,
}

/// A group's coded form. Lanes that it lacks have the lowest state.
pub struct Stream<'a> {
    pub states: [u32; LANES],
    /// Little-endian `u16`.
    pub words: &'a [u8],
}

impl Frame {
    /// With no runs yet. `histograms` has one for each of the [`group_starts`].
    pub fn with_tables(
        version: Version,
        places: &[Subband],
        histograms: &Histogram,
        blocks: Vec<Blocks>,
    ) -> Self {
        let mut sets: Vec<(usize, Vec<u32>)> = Vec::new();
        for (band, next) in group_starts(places).into_iter().zip(histograms.chunks(HISTOGRAM_ITEMS))
        {
            match sets.last_mut() {
                Some((_, sum)) if !repays_own_tables(sum, next) => {
                    sum.iter_mut().zip(next).for_each(|(sum, count)| *sum += count);
                }
                _ => sets.push((band, next.to_vec())),
            }
        }
        let set_of = |band| sets.partition_point(|set| set.0 <= band) - 1;
        Self {
            version,
            tables: sets.iter().map(|(_, histogram)| Tables::fit(histogram)).collect(),
            table_sets: (0..places.len()).map(set_of).collect(),
            blocks,
            runs: Vec::new(),
        }
    }

    /// As [`with_tables`](Self::with_tables), with the runs and groups of version 2.
    pub fn plan(places: &[Subband], histograms: &Histogram, blocks: Vec<Blocks>) -> Self {
        let mut frame = Self::with_tables(Version::V2, places, histograms, blocks);
        // A lane costs about 20 bits. Where words are dear, that buys a GPU more of them.
        let zeros: u32 = histograms.iter().step_by(TOKENS).sum();
        let is_dense = 2 * zeros < histograms.iter().sum();
        let enough_steps = if is_dense { MOST_STEPS / 2 } else { MOST_STEPS };
        for pieces in runs::cut(places) {
            let mut groups: Vec<Group> = Vec::new();
            for strip in frame.coded_strips(places, &pieces) {
                let open = groups.last_mut().filter(|last| last.steps < enough_steps);
                if !open.is_some_and(|last| last.join(&strip)) {
                    groups.push(strip);
                }
            }
            frame.runs.push(Run { pieces, groups });
        }
        frame
    }

    /// A group for each strip of a run that has a coded block.
    pub fn coded_strips(&self, places: &[Subband], pieces: &[Piece]) -> Vec<Group> {
        let count = pieces.iter().map(|piece| self.blocks[piece.band].strips()).max().unwrap_or(0);
        let mut strips =
            Vec::from_iter((0..count).map(|at| Group { strips: at..at + 1, lanes: 0, steps: 0 }));
        for Piece { band, slices } in pieces {
            let ([_, height, width], blocks) = (places[*band].dims, &self.blocks[*band]);
            for (strip, rows) in strips.iter_mut().zip(blocks.coded_rows(slices.clone(), height)) {
                if rows > 0 {
                    strip.steps += rows as usize;
                    strip.lanes = strip.lanes.max(LANES.min(width - strip.strips.start * LANES));
                }
            }
        }
        strips.retain(|strip| strip.steps > 0);
        strips
    }

    /// Those of all runs, in the order of their streams.
    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.runs.iter().flat_map(|run| &run.groups)
    }

    pub fn tables_of(&self, band: usize) -> &Tables {
        &self.tables[self.table_sets[band]]
    }

    /// In version 1, contexts look into the strips on either side.
    pub fn parts_strips(&self) -> bool {
        self.version != Version::V1
    }
}

impl Run {
    /// For each strip up to the last coded one, the number of its group.
    pub fn owners(&self) -> Vec<usize> {
        let mut owners = Vec::new();
        for (number, group) in self.groups.iter().enumerate() {
            owners.resize(group.strips.end, number);
        }
        owners
    }
}

impl Group {
    /// Takes in a later strip, unless the format forbids it.
    pub fn join(&mut self, strip: &Self) -> bool {
        let (strips, steps) = (self.strips.start..strip.strips.end, self.steps + strip.steps);
        let fits = steps <= MOST_STEPS && strips.len() <= MOST_STRIPS;
        if fits {
            *self = Self { strips, lanes: self.lanes.max(strip.lanes), steps };
        }
        fits
    }
}

pub fn bands_at(places: &[Subband], resolution: usize) -> impl Iterator<Item = usize> {
    (0..places.len()).filter(move |&band| places[band].resolution == resolution)
}

/// A stream must use all its words and leave every lane in the state that the encoder began with.
pub fn broken_stream() -> Error {
    Error::damaged("an rANS stream does not end where it should")
}
