//! What a search is given, and what it finds.

/// One after another. The squares of one add up to at most 2^29, and no value passes 2^12 in size.
pub struct Vectors {
    pub values: Vec<i16>,
    pub length: usize,
}

impl Vectors {
    pub fn count(&self) -> usize {
        self.values.len() / self.length
    }

    pub fn get(&self, index: usize) -> &[i16] {
        &self.values[index * self.length..][..self.length]
    }

    pub(super) fn every(&self, stride: usize) -> impl Iterator<Item = &[i16]> {
        self.values.chunks(self.length).step_by(stride)
    }
}

/// For each vector, the first of its nearest codewords, and its squared distance.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Found {
    pub indices: Vec<u32>,
    pub distances: Vec<u32>,
}
