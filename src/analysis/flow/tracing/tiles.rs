//! Decoded velocities are kept in tiles, of which a brick has many. Parts of several bricks then fit in little memory.
//! Vectors are along x, y, z and t.

use std::array::from_fn;

use crate::analysis::flow::field::{Field, Ranges};

/// Those that a tile may have along x and y. Bricks begin on multiples of each.
const SIDES: [usize; 3] = [8, 16, 32];
/// One interpolation reads at most so many tiles.
pub const MOST_NEEDED: usize = 16;
/// In a table, for a tile that has no slot.
pub const MISSING: u32 = u32::MAX;

pub type Vector = [usize; 4];

pub struct Tiles {
    pub size: Vector,
    /// A tile is one frame, and as deep as a brick.
    pub sides: Vector,
    pub counts: Vector,
    brick: Vector,
    /// The field's frame that counts as 0.
    first_frame: usize,
}

/// A brick to decode, and the slots of those of its tiles that are kept.
pub struct Load {
    pub ranges: Ranges,
    /// Each with where it begins in the brick, and its sides.
    pub tiles: Vec<(usize, [Vector; 2])>,
}

/// All positions from `first` up to and with `last`.
fn each([first, last]: [Vector; 2]) -> impl Iterator<Item = Vector> {
    let sides: Vector = from_fn(|axis| last[axis] + 1 - first[axis]);
    (0..sides.iter().product()).map(move |mut rest: usize| {
        from_fn(|axis| {
            let own = rest % sides[axis];
            rest /= sides[axis];
            first[axis] + own
        })
    })
}

impl Tiles {
    /// Of all frames, or of the one that is given.
    ///
    /// Small tiles keep the borders of many bricks in little `memory`, but take longer to fill and need larger tables.
    pub fn new(field: &Field<'_>, only: Option<usize>, memory: u64) -> Self {
        const TABLE_BYTES: u64 = 8;
        let [small, medium, large] = SIDES.map(|side| Self::with_side(field, only, side));
        let fits_all =
            (large.count() as u64).saturating_mul(12 * large.positions() as u64) <= memory / 4;
        let suits = |own: &Self| !fits_all && own.count() as u64 <= memory / 32 / TABLE_BYTES;
        [small, medium].into_iter().find(suits).unwrap_or(large)
    }

    fn with_side(field: &Field<'_>, only: Option<usize>, side: usize) -> Self {
        let [mut size, mut brick] = [field.size(), field.brick()].map(|[t, z, y, x]| [x, y, z, t]);
        if only.is_some() {
            (size[3], brick[3]) = (1, 1);
        }
        let sides = [side.min(brick[0]), side.min(brick[1]), brick[2], 1];
        Self {
            size,
            sides,
            counts: from_fn(|axis| size[axis].div_ceil(sides[axis])),
            brick,
            first_frame: only.unwrap_or(0),
        }
    }

    pub fn count(&self) -> usize {
        self.counts.iter().product()
    }

    /// Of one tile.
    pub fn positions(&self) -> usize {
        self.sides.iter().product()
    }

    pub fn per_brick(&self) -> usize {
        (0..4).map(|axis| self.brick[axis].div_ceil(self.sides[axis])).product()
    }

    fn number(&self, at: Vector) -> usize {
        (0..4).rfold(0, |number, axis| number * self.counts[axis] + at[axis])
    }

    /// Its first sample.
    fn origin(&self, tile: usize) -> Vector {
        from_fn(|axis| {
            tile / self.counts[..axis].iter().product::<usize>() % self.counts[axis]
                * self.sides[axis]
        })
    }

    /// The numbers of those that hold some samples from `corner` on.
    pub fn holding(&self, corner: Vector, samples: Vector) -> impl Iterator<Item = usize> {
        let last: Vector = from_fn(|axis| (corner[axis] + samples[axis]).min(self.size[axis]) - 1);
        each([corner, last].map(|own| from_fn(|axis| own[axis].min(last[axis]) / self.sides[axis])))
            .map(|at| self.number(at))
    }

    /// The first sample of a tile's brick.
    pub fn brick_of(&self, tile: usize) -> Vector {
        let origin = self.origin(tile);
        from_fn(|axis| origin[axis] / self.brick[axis] * self.brick[axis])
    }

    pub fn of_brick(&self, corner: Vector) -> impl Iterator<Item = usize> {
        self.holding(corner, self.brick)
    }

    /// `slots` has each tile's number and its slot.
    pub fn load(&self, corner: Vector, slots: &[(usize, usize)]) -> Load {
        let range = |axis: usize, shift: usize| {
            shift + corner[axis]..shift + self.size[axis].min(corner[axis] + self.brick[axis])
        };
        let place = |&(tile, slot): &(usize, usize)| {
            let origin = self.origin(tile);
            (
                slot,
                [
                    from_fn(|axis| origin[axis] - corner[axis]),
                    from_fn(|axis| self.sides[axis].min(self.size[axis] - origin[axis])),
                ],
            )
        };
        Load {
            ranges: [range(3, self.first_frame), range(2, 0), range(1, 0), range(0, 0)],
            tiles: slots.iter().map(place).collect(),
        }
    }
}
