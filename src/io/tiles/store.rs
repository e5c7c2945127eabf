//! Decoded chunks of which some samples are still to be read.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Result;
use crate::SampleType;
use crate::base::threads::Shelf;
use crate::io::archive::body::Scratch;
use crate::stream::Source;
use crate::volume::SampleBuffer;

pub struct Chunk {
    pub strides: Vec<usize>,
    pub place: Place,
}

pub enum Place {
    Memory(SampleBuffer),
    /// At this offset of the scratch file.
    Disk(u64),
}

/// What does not fit in memory goes to a scratch file, whose room is used again.
pub struct Store {
    chunk_bytes: usize,
    most_in_memory: usize,
    scratch: Arc<Scratch>,
    state: Mutex<State>,
    pub spare: Shelf<SampleBuffer>,
}

#[derive(Default)]
struct State {
    chunks: HashMap<Vec<usize>, Chunk>,
    in_memory: usize,
    slots: u64,
    free_offsets: Vec<u64>,
}

impl Store {
    pub fn new(chunk_bytes: usize, memory: u64, scratch: Arc<Scratch>) -> Self {
        /// What a chunk costs besides its samples.
        const ENTRY_BYTES: u64 = 256;
        let most_in_memory = (memory / (chunk_bytes as u64 + ENTRY_BYTES)) as usize;
        Self {
            chunk_bytes,
            most_in_memory,
            scratch,
            state: Mutex::default(),
            spare: Shelf::default(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take(&self, position: &[usize]) -> Option<Chunk> {
        let mut state = self.state();
        let chunk = state.chunks.remove(position)?;
        state.in_memory -= usize::from(matches!(chunk.place, Place::Memory(_)));
        Some(chunk)
    }

    pub fn keep(&self, position: Vec<usize>, mut chunk: Chunk) -> Result<()> {
        let mut state = self.state();
        if let Place::Memory(samples) = &chunk.place {
            if state.in_memory < self.most_in_memory {
                state.in_memory += 1;
            } else {
                let offset = state.free_offsets.pop().unwrap_or_else(|| {
                    state.slots += 1;
                    (state.slots - 1) * self.chunk_bytes as u64
                });
                drop(state);
                self.scratch.write_at(offset, samples.as_slice().bytes())?;
                self.recycle(std::mem::replace(&mut chunk.place, Place::Disk(offset)));
                state = self.state();
            }
        }
        state.chunks.insert(position, chunk);
        Ok(())
    }

    pub fn recycle(&self, place: Place) {
        match place {
            Place::Memory(samples) => self.spare.put(samples),
            Place::Disk(offset) => self.state().free_offsets.push(offset),
        }
    }

    /// Gives `work` some bytes of a chunk.
    pub fn with_bytes(
        &self,
        chunk: &Chunk,
        range: Range<usize>,
        work: impl FnOnce(&[u8]),
    ) -> Result<()> {
        match &chunk.place {
            Place::Memory(samples) => work(&samples.as_slice().bytes()[range]),
            Place::Disk(offset) => {
                let mut buffer = self.spare.take().unwrap_or_default();
                let bytes = buffer.resize(SampleType::U8, range.len());
                self.scratch.read_at(offset + range.start as u64, bytes)?;
                work(bytes);
                self.spare.put(buffer);
            }
        }
        Ok(())
    }
}
