//! Bits from the high end of each byte down.

use crate::{Error, Result};

/// What follows a byte of 0xFF, so that data cannot look like a marker.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stuffing {
    None,

    /// JPEG-LS
    ZeroBit,
}

pub struct Bits<'a> {
    rest: &'a [u8],
    stuffing: Stuffing,
    follows_ff: bool,
    /// The next bits are the highest, and zeros follow the end of the data.
    window: u64,
    held: usize,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8], stuffing: Stuffing) -> Self {
        let mut bits = Self { rest: bytes, stuffing, follows_ff: false, window: 0, held: 0 };
        bits.refill();
        bits
    }

    fn refill(&mut self) {
        while self.held <= 56
            && let Some(&byte) = self.rest.split_off_first()
        {
            let (width, data) = match self.stuffing {
                Stuffing::ZeroBit if self.follows_ff => (7, byte << 1),
                _ => (8, byte),
            };
            self.window |= u64::from(data) << (56 - self.held);
            (self.held, self.follows_ff) = (self.held + width, byte == 0xff);
        }
    }

    /// At most 32 bits.
    pub fn peek(&self, count: usize) -> u32 {
        (self.window >> 32 >> (32 - count)) as u32
    }

    pub fn take(&mut self, count: usize) -> Result<u32> {
        let value = self.peek(count);
        self.held = self.held.checked_sub(count).ok_or_else(ends_early)?;
        self.window <<= count;
        if self.held < 32 {
            self.refill();
        }
        Ok(value)
    }

    /// Counts the zeros before the next one, and takes both.
    pub fn zeros(&mut self) -> Result<usize> {
        let mut zeros = 0;
        while self.peek(16) == 0 {
            zeros += 16 + self.take(16)? as usize;
        }
        let more = self.window.leading_zeros() as usize;
        self.take(more + 1).map(|_| zeros + more)
    }

    pub fn to_byte_boundary(&self) -> usize {
        self.held % 8
    }
}

#[cold]
fn ends_early() -> Error {
    Error::Truncated("its compressed pixels end early".into())
}
