//! A chunked array as samples in raster order. A pass through them decodes each chunk once, whatever
//! its shape.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use super::boxes::{boxes_of, copy_box, places, strides};
use super::store::{Chunk, Place, Store};
use crate::base::Limits;
use crate::base::threads::{cores, try_map};
use crate::io::archive::body::Scratch;
use crate::io::archive::plain::PIECE_BYTES;
use crate::io::panics::parsing;
use crate::stream::Source;
use crate::volume::{SampleBuffer, saturating_product};
use crate::{Limit, Result};

/// What reading a source may take.
#[derive(Clone, Debug)]
pub struct Budget {
    pub limits: Limits,
    /// 0 means one for each core.
    pub threads: usize,
    pub memory: u64,
    /// The folder for unnamed files.
    pub scratch: PathBuf,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            threads: 0,
            memory: 512 << 20,
            scratch: std::env::temp_dir(),
        }
    }
}

impl Budget {
    pub fn within(limits: &Limits) -> Self {
        Self { limits: *limits, ..Self::default() }
    }

    pub fn threads(&self) -> usize {
        if self.threads == 0 { cores() } else { self.threads }
    }

    /// For work that holds so many bytes on each.
    pub fn threads_holding(&self, bytes: usize) -> usize {
        self.threads().min((self.memory / 4 / bytes.max(1) as u64).clamp(1, 1 << 10) as usize)
    }
}

pub trait Chunks: Send + Sync {
    /// Decodes the chunk at a position in the grid, little-endian, and returns its strides in bytes.
    /// What lies outside the array may be missing.
    fn read(&self, position: &[usize], out: &mut SampleBuffer) -> Result<Vec<usize>>;

    /// Whether decoding a chunk takes much longer than copying it.
    fn are_costly(&self) -> bool;
}

/// Chunks that were never written cost nothing, so a few bytes can claim any array.
pub fn check_claim(
    [shape, chunk]: [&[usize]; 2],
    item_bytes: usize,
    stored_bytes: u64,
    limits: &Limits,
) -> Result<()> {
    /// So many blank chunks take no time.
    const MODEST_COUNT: u64 = 1 << 16;
    for sides in [shape, chunk] {
        let bytes = (saturating_product(sides) as u64).saturating_mul(item_bytes as u64);
        limits.check_expansion(bytes, stored_bytes as usize)?;
    }
    let counts = Vec::from_iter(shape.iter().zip(chunk).map(|(side, own)| side.div_ceil(*own)));
    let count = saturating_product(&counts) as u64;
    // Each costs about as much as a page of samples.
    let cost = count.saturating_sub(MODEST_COUNT).saturating_mul(4096);
    limits.check(Limit::Expansion, cost / stored_bytes.max(1))
}

pub struct Chunked {
    chunks: Box<dyn Chunks>,
    /// These two end in an axis for the bytes of an item.
    shape: Vec<usize>,
    chunk: Vec<usize>,
    threads: usize,
    store: Store,
}

impl Chunked {
    /// The sizes must have been checked.
    pub fn new(
        chunks: impl Chunks + 'static,
        [shape, chunk]: [&[usize]; 2],
        item_bytes: usize,
        budget: &Budget,
    ) -> Self {
        let [shape, chunk] = [shape, chunk].map(|sides| [sides, &[item_bytes]].concat());
        let chunk_bytes: usize = chunk.iter().product();
        let store = Store::new(chunk_bytes, budget.memory / 8, Scratch::new(&budget.scratch));
        // A decoder holds a chunk in up to three forms, and the allocator keeps some that it has freed.
        let threads = budget.threads_holding(5 * chunk_bytes);
        Self { chunks: Box::new(chunks), shape, chunk, threads, store }
    }

    pub fn is_costly(&self) -> bool {
        self.chunks.are_costly()
    }

    fn read_box(&self, wanted: &[Range<usize>], out: &mut [u8]) -> Result<()> {
        /// Bounds the list of positions where chunks are tiny.
        const BATCH: usize = 1 << 14;
        let grid = wanted
            .iter()
            .zip(&self.chunk)
            .map(|(own, side)| own.start / side..own.end.div_ceil(*side));
        let (mut positions, out) = (places(grid.collect()).peekable(), Mutex::new(out));
        let bytes = wanted.iter().map(Range::len).product::<usize>();
        let threads = if bytes < PIECE_BYTES { 1 } else { self.threads };
        while positions.peek().is_some() {
            try_map(threads, positions.by_ref().take(BATCH), |own| {
                self.copy_part(own, wanted, &out)
            })?;
        }
        Ok(())
    }

    fn copy_part(
        &self,
        position: Vec<usize>,
        wanted: &[Range<usize>],
        out: &Mutex<&mut [u8]>,
    ) -> Result<()> {
        let chunk = match self.store.take(&position) {
            Some(chunk) => chunk,
            None => {
                let mut samples = self.store.spare.take().unwrap_or_default();
                let mut strides =
                    parsing(|| self.chunks.read(&position[..position.len() - 1], &mut samples))?;
                strides.push(1);
                Chunk { strides, place: Place::Memory(samples) }
            }
        };
        let out_strides = strides(&Vec::from_iter(wanted.iter().map(Range::len)), 1);
        let (mut extent, mut within, mut target, mut has_last) = (Vec::new(), 0..1, 0, true);
        for (axis, range) in wanted.iter().enumerate() {
            let origin = position[axis] * self.chunk[axis];
            let end = self.shape[axis].min(origin + self.chunk[axis]);
            let (shared, stride) =
                (range.start.max(origin)..range.end.min(end), chunk.strides[axis]);
            within = within.start + (shared.start - origin) * stride
                ..within.end + (shared.end - 1 - origin) * stride;
            target += (shared.start - range.start) * out_strides[axis];
            has_last &= shared.end == end;
            extent.push(shared.len());
        }
        self.store.with_bytes(&chunk, within, |from| {
            let out = &mut out.lock().unwrap_or_else(PoisonError::into_inner)[target..];
            copy_box((from, &chunk.strides), (out, &out_strides), &extent, 1);
        })?;
        // However slabs are cut, they reach a chunk's last sample last.
        if has_last {
            self.store.recycle(chunk.place);
            return Ok(());
        }
        self.store.keep(position, chunk)
    }
}

impl Source for Chunked {
    fn size(&self) -> u64 {
        self.shape.iter().product::<usize>() as u64
    }

    fn read_at(&self, offset: u64, mut out: &mut [u8]) -> Result<()> {
        for wanted in boxes_of(&self.shape, offset as usize..offset as usize + out.len()) {
            let own = out.split_off_mut(..wanted.iter().map(Range::len).product());
            self.read_box(&wanted, own.unwrap_or_default())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use proptest::prelude::*;

    use super::*;
    use crate::SampleType;
    use crate::io::tiles::Spool;

    /// Each sample is its own index, and chunks are in Fortran's order.
    struct Counting {
        shape: Vec<usize>,
        chunk: Vec<usize>,
        reads: Arc<AtomicUsize>,
    }

    impl Chunks for Counting {
        fn are_costly(&self) -> bool {
            true
        }

        fn read(&self, position: &[usize], out: &mut SampleBuffer) -> Result<Vec<usize>> {
            self.reads.fetch_add(1, Relaxed);
            let reversed = Vec::from_iter(self.chunk.iter().rev().copied());
            let samples = out.resize(SampleType::U32, self.chunk.iter().product()).chunks_mut(4);
            for (place, sample) in
                places(reversed.iter().map(|&side| 0..side).collect()).zip(samples)
            {
                let along = |index, axis: usize| {
                    index * self.shape[axis]
                        + position[axis] * self.chunk[axis]
                        + place[place.len() - 1 - axis]
                };
                sample.copy_from_slice(&((0..place.len()).fold(0, along) as u32).to_le_bytes());
            }
            Ok(strides(&reversed, 4).into_iter().rev().collect())
        }
    }

    proptest! {
        #![proptest_config(crate::testing::cases(200))]

        #[test]
        fn a_pass_gives_every_sample_and_decodes_each_chunk_once_and_a_spooled_one_none(
            sides in prop::collection::vec((1..12usize, 1..7usize), 1..5),
            piece in 1..300usize,
            memory in prop::sample::select(vec![0, 4000, 1 << 30]),
        ) {
            let ((shape, chunk), reads): ((Vec<_>, Vec<_>), _) = (sides.iter().copied().unzip(), Arc::default());
            let budget = Budget { limits: Limits::default(), threads: 2, memory, scratch: std::env::temp_dir() };
            let counting = Counting { shape: shape.clone(), chunk: chunk.clone(), reads: Arc::clone(&reads) };
            let source = Chunked::new(counting, [&shape, &chunk], 4, &budget);
            let spool = Spool::new(&source, &Budget { memory: 1 << 20, ..budget });
            for _ in 0..2 {
                let mut found = vec![0u32; shape.iter().product()];
                for (number, own) in found.chunks_mut(piece).enumerate() {
                    spool.read_at((4 * number * piece) as u64, bytemuck::cast_slice_mut(own)).unwrap();
                }
                prop_assert!(found.iter().copied().eq(0..found.len() as u32));
            }
            prop_assert_eq!(reads.load(Relaxed), sides.iter().map(|own| own.0.div_ceil(own.1)).product::<usize>());
        }
    }
}
