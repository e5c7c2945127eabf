//! The memory of a batch's planes: three buffers, as one binding may hold only 128 MiB.

use super::{Block, Buffer, Gpu, Recorder};
use crate::volume::Dims;

pub const BANKS: usize = 3;

/// Hands out blocks, and fills one bank before the next.
#[derive(Clone, Debug)]
pub struct Space {
    /// The items of one bank.
    capacity: usize,
    /// There may be more than [`BANKS`], which then do not fit.
    used: Vec<usize>,
    /// The items of the largest block.
    pub largest: usize,
}

impl Space {
    /// Where 32-bit words have pairs, the first item must be left to `OVERFLOW` of wgsl/shared/banks.wgsl.
    pub fn new(capacity: usize) -> Self {
        Self { capacity, used: vec![0], largest: 0 }
    }

    /// One whose first bank is a buffer that is taken already.
    pub fn beside(capacity: usize) -> Self {
        Self { capacity, used: vec![0, 0], largest: 0 }
    }

    pub fn take(&mut self, dims: Dims, word_bits: u32, has_pairs: bool) -> Block {
        let make = if has_pairs { Block::paired } else { Block::dense };
        let block = make(0, dims, word_bits);
        let items = if has_pairs { block.pairs() } else { block.words() };
        if self.used.last().is_none_or(|used| used + items > self.capacity) {
            self.used.push(0);
        }
        let bank = self.used.len() - 1;
        self.used[bank] += items;
        self.largest = self.largest.max(items);
        make(self.used[bank] - items, dims, word_bits).in_bank(bank)
    }

    /// A block with pairs if its words have 16 bits.
    pub fn take_tight(&mut self, dims: Dims, word_bits: u32) -> Block {
        self.take(dims, word_bits, word_bits == 16)
    }

    /// A plane that is restored word by word has no pairs, as the threads of two rows would share an item.
    pub fn take_plane(&mut self, dims: Dims, word_bits: u32, is_only_read: bool) -> Block {
        self.take(dims, word_bits, word_bits == 16 && is_only_read)
    }

    pub fn items(&self) -> usize {
        self.used.iter().sum()
    }

    fn sizes(&self) -> [usize; BANKS] {
        std::array::from_fn(|bank| self.used.get(bank).copied().unwrap_or(0))
    }
}

pub struct Banks([Buffer<i32>; BANKS]);

impl Banks {
    /// With arbitrary contents. They must outlive their submission.
    pub fn new(gpu: &Gpu, space: &Space) -> Self {
        Self(space.sizes().map(|items| gpu.buffer(items)))
    }

    /// For a [`Space::beside`] the buffer `first`. They may be dropped before their submission.
    pub fn beside(recorder: &Recorder<'_>, first: &Buffer<i32>, space: &Space) -> Self {
        let [_, second, third] = space.sizes();
        Self([first.alias(), recorder.zeros(second), recorder.zeros(third)])
    }

    /// Zeroes what `space` has handed out.
    pub fn clear(&self, recorder: &mut Recorder<'_>, space: &Space) {
        self.0
            .iter()
            .zip(space.sizes())
            .for_each(|(bank, items)| recorder.clear_first(bank.raw(), items));
    }

    pub fn first(&self) -> &Buffer<i32> {
        &self.0[0]
    }

    pub fn second(&self) -> &Buffer<i32> {
        &self.0[1]
    }

    #[cfg(test)]
    pub fn all(&self) -> &[Buffer<i32>; BANKS] {
        &self.0
    }

    /// What a shader binds: the banks, and then `others`.
    pub fn and<'a>(&'a self, others: &[&'a wgpu::Buffer]) -> Vec<&'a wgpu::Buffer> {
        self.0.iter().map(Buffer::raw).chain(others.iter().copied()).collect()
    }
}
