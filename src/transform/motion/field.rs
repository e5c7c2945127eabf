//! The blocks of a frame, and how each has moved.

use std::array::from_fn;

use crate::volume::{Dims, positions};

/// Along z, y and x.
pub type Vector = [i32; 3];

/// The vectors of blocks count quarters of a sample.
pub const QUARTER_BITS: u32 = 2;
pub const FULL_WEIGHT: i32 = 64;

/// They tile a frame in raster order, and the last along an axis may be shorter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blocks {
    pub frame: Dims,
    pub side: Dims,
}

impl Blocks {
    #[inline(always)]
    pub fn counts(&self) -> Dims {
        from_fn(|axis| self.frame[axis].div_ceil(self.side[axis]))
    }

    pub fn doubled(&self) -> Self {
        Self { side: self.side.map(|side| 2 * side), ..*self }
    }

    pub fn count(&self) -> usize {
        self.counts().iter().product()
    }

    pub fn positions(&self) -> impl Iterator<Item = Dims> + use<> {
        positions(self.counts())
    }

    /// Of the block that is nearest to `step` blocks from `at`.
    #[inline(always)]
    pub fn index(&self, at: Dims, step: [isize; 3]) -> usize {
        let counts = self.counts();
        let [z, y, x] =
            from_fn(|axis| at[axis].saturating_add_signed(step[axis]).min(counts[axis] - 1));
        (z * counts[1] + y) * counts[2] + x
    }

    /// A block's first position and its size.
    #[inline(always)]
    pub fn place(&self, at: Dims) -> [Dims; 2] {
        let origin: Dims = from_fn(|axis| at[axis] * self.side[axis]);
        [origin, from_fn(|axis| self.side[axis].min(self.frame[axis] - origin[axis]))]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shift {
    pub vector: Vector,
    /// Of [`FULL_WEIGHT`].
    pub weight: i32,
}

/// The sides of its blocks are powers of two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Motion {
    pub blocks: Blocks,
    pub shifts: Vec<Shift>,
}

impl Motion {
    pub fn map(&self, change: impl Fn(Shift) -> Shift) -> Self {
        Self { blocks: self.blocks, shifts: self.shifts.iter().copied().map(change).collect() }
    }

    /// For frames whose axes have been halved so often.
    pub fn reduced(&self, halvings: [u32; 3]) -> Self {
        let Blocks { frame, side } = self.blocks;
        let blocks = Blocks {
            frame: from_fn(|axis| frame[axis].div_ceil(1 << halvings[axis])),
            side: from_fn(|axis| (side[axis] >> halvings[axis]).max(1)),
        };
        let shift = |at: Dims| {
            let at =
                from_fn(|axis| ((at[axis] * blocks.side[axis]) << halvings[axis]) / side[axis]);
            let Shift { vector, weight } = self.shifts[self.blocks.index(at, [0; 3])];
            let halved =
                |axis: usize| (vector[axis] + (1 << halvings[axis] >> 1)) >> halvings[axis];
            Shift { vector: from_fn(halved), weight }
        };
        Self { blocks, shifts: blocks.positions().map(shift).collect() }
    }
}

/// Of the vectors to the left of a block, above it, and above to the right, axis by axis.
#[inline(always)]
pub fn median_before(blocks: &Blocks, vectors: &[Vector], at: Dims) -> Vector {
    let near = |step| vectors[blocks.index(at, step)];
    let [one, two, three] = [near([0, 0, -1]), near([0, -1, 0]), near([0, -1, 1])];
    from_fn(|axis| one[axis].min(two[axis]).max(one[axis].max(two[axis]).min(three[axis])))
}
