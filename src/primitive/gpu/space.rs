//! Lays segments out in a buffer.

/// Hands out the parts of a buffer, one after another.
#[derive(Default)]
pub struct Space {
    pub used: usize,
}

impl Space {
    /// Where the next `count` items begin.
    pub fn take(&mut self, count: usize) -> u32 {
        self.used += count;
        (self.used - count) as u32
    }
}
