//! The Huffman and quantization tables, and the restart interval.

use super::huffman::Huffman;
use crate::io::compression::markers::word;

pub struct Tables {
    /// For DC or lossless differences, then for AC coefficients.
    pub codes: [[Huffman; 4]; 2],
    pub steps: [Option<[i64; 64]>; 4],
    pub restart_interval: usize,
}

impl Tables {
    pub fn add_codes(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some(&id) = body.split_off_first() {
            *self.codes.get_mut(usize::from(id >> 4))?.get_mut(usize::from(id & 15))? =
                Huffman::parse(&mut body)?;
        }
        Some(())
    }

    pub fn add_steps(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some(&id) = body.split_off_first() {
            let is_wide = id >> 4 != 0;
            let table = body.split_off(..64 << usize::from(is_wide))?;
            let step = |at: usize| {
                if is_wide {
                    word(table[2 * at], table[2 * at + 1]) as i64
                } else {
                    table[at].into()
                }
            };
            *self.steps.get_mut(usize::from(id & 15))? = Some(std::array::from_fn(step));
        }
        Some(())
    }
}
