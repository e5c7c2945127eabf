//! The class of each block of a plane.

use std::array::from_fn;

use crate::primitive::{BitReader, BitWriter};
use crate::volume::Dims;
use crate::{Error, Result};

pub const BLOCK: Dims = [1, 8, 16];
pub const MOST_CLASSES: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Classes {
    /// Of blocks along each axis.
    pub counts: Dims,
    /// In raster order.
    pub numbers: Vec<u8>,
    plain_bits: u32,
}

impl Classes {
    /// With every block in the first of `count`.
    pub fn new(whole: Dims, count: usize) -> Self {
        let counts: Dims = from_fn(|axis| whole[axis].div_ceil(BLOCK[axis]));
        Self {
            counts,
            numbers: vec![0; counts.iter().product()],
            plain_bits: count.next_power_of_two().ilog2(),
        }
    }

    /// Those that a row of words passes through.
    #[inline(always)]
    pub fn row(&self, z: usize, y: usize) -> &[u8] {
        let [_, rows, columns] = self.counts;
        &self.numbers[(z * rows + y / BLOCK[1]) * columns..][..columns]
    }

    /// The two that cost a block the least: that of the block before, and that of the block above,
    /// or behind if those are the same.
    fn likely(&self, block: usize) -> [u8; 2] {
        let [_, rows, columns] = self.counts;
        let [before, above, behind] = [1, columns, rows * columns]
            .map(|distance| block.checked_sub(distance).map_or(0, |other| self.numbers[other]));
        [before, if above == before { behind } else { above }]
    }

    /// What a block would spend on being in `class`.
    pub fn bits(&self, block: usize, class: u8) -> u32 {
        let rank = self.likely(block).iter().position(|&own| own == class);
        rank.map_or(2 + self.plain_bits, |rank| 1 + rank as u32)
    }

    pub fn write(&self, bits: &mut BitWriter) {
        for (block, &class) in self.numbers.iter().enumerate() {
            let is_named = self.likely(block).into_iter().any(|own| {
                bits.flag(own == class);
                own == class
            });
            if !is_named {
                bits.bits(class.into(), self.plain_bits);
            }
        }
    }

    pub fn read(bits: &mut BitReader<'_>, whole: Dims, count: usize) -> Result<Self> {
        let mut classes = Self::new(whole, count);
        for block in 0..classes.numbers.len() {
            let [first, second] = classes.likely(block);
            classes.numbers[block] = if bits.flag()? {
                first
            } else if bits.flag()? {
                second
            } else {
                bits.bits(classes.plain_bits)? as u8
            };
        }
        let are_known = classes.numbers.iter().all(|&class| usize::from(class) < count);
        if are_known { Ok(classes) } else { Err(Error::damaged("a block's class has no weights")) }
    }
}
