//! The jobs and the model of wgsl/coder/ans/groups.wgsl, and the pass that builds the tables.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};

use crate::base::sort::sort_by_key;
use crate::coder::ans::frame::{Frame, Group, Run};
use crate::coder::ans::runs::Piece;
use crate::coder::ans::transpose;
use crate::coder::gpu::Plane;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Block, Buffer, Gpu, Jobs, Kernel, Recorder, Work, shader};

const TABLES: Kernel = Kernel {
    entry_point: "ans_tables",
    source: shader!("coder/ans/model", "coder/ans/tables"),
    buffers: &[Write, Read],
};

// As in wgsl/coder/ans/.
const CLASS_ITEMS: usize = 256;
const TABLE_THREADS: usize = 64;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Job {
    pieces: u32,
    piece_count: u32,
    flags: u32,
    tiers: u32,
    first_strip: u32,
    strips: u32,
    number: u32,
    plane: u32,
    pub first_word: u32,
    pub end_word: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct PieceEntry {
    band: Block,
    table: u32,
    classes: u32,
    symbols: u32,
}

/// The groups of many planes.
#[derive(Default)]
pub struct Schedule {
    /// In the order of their streams.
    pub groups: Vec<(Work, Job)>,
    model: Vec<u32>,
    /// Where each set's roots are in the model, where its table goes, and its number of classes.
    tables: Vec<[u32; 3]>,
    table_items: usize,
}

/// Some slices of a band as they are coded.
pub fn piece_block(plane: &Plane, Piece { band, slices }: &Piece) -> Block {
    let block = transpose::block(plane, *band);
    let [_, height, width] = block.dims();
    block.part([slices.start, 0, 0], [slices.len(), height, width])
}

impl Schedule {
    /// `symbols` says for each piece where the classes of its words are, when encoding.
    pub fn add(
        &mut self,
        number: usize,
        plane: &Plane,
        frame: &Frame,
        mut symbols: impl Iterator<Item = u32>,
    ) {
        let first_set = self.tables.len();
        frame.tables.iter().for_each(|tables| self.add_roots(tables.roots()));
        for run in &frame.runs {
            let pieces = self.model.len() as u32;
            for piece in &run.pieces {
                let [_, table, classes] = self.tables[first_set + frame.table_sets[piece.band]];
                let entry = PieceEntry {
                    band: piece_block(plane, piece),
                    table,
                    classes,
                    symbols: symbols.next().unwrap_or(0),
                };
                self.model.extend(bytemuck::cast_slice(&[entry]));
            }
            for group in &run.groups {
                let job = Job {
                    pieces,
                    piece_count: run.pieces.len() as u32,
                    flags: self.model.len() as u32,
                    tiers: self.add_flags(frame, run, group),
                    first_strip: group.strips.start as u32,
                    strips: group.strips.len() as u32,
                    number: self.groups.len() as u32,
                    plane: number as u32,
                    ..Job::zeroed()
                };
                self.groups.push((Work::new(1, group.lanes).chained(group.steps), job));
            }
        }
    }

    fn add_roots(&mut self, classes: &[Vec<u8>]) {
        self.tables.push([self.model.len(), self.table_items, classes.len()].map(|own| own as u32));
        self.table_items += classes.len() * CLASS_ITEMS;
        let mut byte = 4 * (self.model.len() + classes.len() + 1);
        for roots in classes.iter().map(Vec::len).chain([0]) {
            self.model.push(byte as u32);
            byte += roots;
        }
        self.model.extend(bytemuck::pod_collect_to_vec::<u8, u32>(&classes.concat()));
    }

    /// Returns the number of rows of blocks.
    fn add_flags(&mut self, frame: &Frame, run: &Run, group: &Group) -> u32 {
        let (mut pending, mut pending_bits, mut tiers) = (0u64, 0, 0);
        for flags in run
            .pieces
            .iter()
            .flat_map(|piece| frame.blocks[piece.band].tier_flags(piece.slices.clone()))
        {
            let own = flags.iter().take(group.strips.end).skip(group.strips.start);
            pending |= own.rfold(0, |bits, &flag| bits << 1 | u64::from(flag)) << pending_bits;
            (pending_bits, tiers) = (pending_bits + group.strips.len(), tiers + 1);
            if pending_bits >= 32 {
                self.model.push(pending as u32);
                (pending, pending_bits) = (pending >> 32, pending_bits - 32);
            }
        }
        self.model.push(pending as u32);
        tiers
    }

    /// Records the building of the tables. Returns the groups, longest first so that none starts
    /// late and ends alone, with the model and the tables.
    pub fn finish(
        mut self,
        gpu: &Gpu,
        recorder: &mut Recorder<'_>,
        is_for_decoding: bool,
    ) -> (Jobs<Job>, wgpu::Buffer, Buffer<u32>) {
        // Flags are read two items at a time.
        self.model.push(0);
        let (model, tables) = (recorder.constants(&self.model), gpu.buffer(self.table_items));
        let mut building = Jobs::default();
        for [roots, table, classes] in self.tables {
            let work = Work::threads(classes as usize * TABLE_THREADS, TABLE_THREADS);
            building.push(work, [roots, table, is_for_decoding.into()]);
        }
        recorder.dispatch(&TABLES, &building, &[tables.raw(), &model]);
        sort_by_key(&mut self.groups, |(work, _)| Reverse(work.chain));
        let mut jobs = Jobs::default();
        self.groups.into_iter().for_each(|(work, job)| jobs.push(work, job));
        (jobs, model, tables)
    }
}
