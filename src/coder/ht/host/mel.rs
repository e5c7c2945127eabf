//! MEL: an adaptive code for runs of zeros.

use super::segment::Unfinished;

/// A run of 2 to this power takes one bit, in each state.
const EXPONENTS: [u32; 13] = [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5];

#[derive(Default)]
pub struct Mel {
    state: usize,
    run: u32,
    stream: Unfinished,
}

impl Mel {
    pub fn event(&mut self, is_one: bool) {
        if is_one { self.one() } else { self.zeros(1) }
    }

    pub fn zeros(&mut self, count: u32) {
        self.run += count;
        while let Some(rest) = self.run.checked_sub(1 << EXPONENTS[self.state]) {
            self.bit(1);
            (self.run, self.state) = (rest, (self.state + 1).min(EXPONENTS.len() - 1));
        }
    }

    pub fn one(&mut self) {
        // The run is too short for its top bit to be 1.
        (0..=EXPONENTS[self.state]).rev().for_each(|bit| self.bit(self.run >> bit & 1));
        (self.run, self.state) = (0, self.state.saturating_sub(1));
    }

    pub fn finish(mut self) -> Unfinished {
        if self.run > 0 {
            self.bit(1);
        }
        self.stream
    }

    /// Bytes fill from the top, and one that follows 0xff begins with a 0.
    fn bit(&mut self, bit: u32) {
        let stream = &mut self.stream;
        stream.last |= (bit as u8) << (7 - stream.bits);
        stream.bits += 1;
        if stream.bits == 8 {
            stream.bytes.push(stream.last);
            (stream.bits, stream.last) = ((stream.last == 0xff).into(), 0);
        }
    }
}
