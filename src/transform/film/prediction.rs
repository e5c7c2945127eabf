//! How the blocks of one frame are predicted from the frames before and after it.

use crate::primitive::{BitReader, BitWriter};
use crate::transform::motion::{Blocks, FULL_WEIGHT, Motion, Shift, Vector, median_before};
use crate::volume::{Dims, Word};
use crate::{Error, Result};

/// In quarters of a sample.
const LONGEST_VECTOR: u32 = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sources {
    Both,
    Earlier,
    Later,
}

impl Sources {
    pub const ALL: [Self; 3] = [Self::Both, Self::Earlier, Self::Later];

    /// Of the earlier and the later frame.
    pub fn weights(self) -> [i32; 2] {
        [[1, 1], [2, 0], [0, 2]][self as usize].map(|halves| halves * FULL_WEIGHT / 2)
    }

    /// What a frame has unless it says otherwise.
    pub fn usual(has_later: bool) -> Self {
        if has_later { Self::Both } else { Self::Earlier }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prediction {
    pub sources: Vec<Sources>,
    /// For the earlier and the later frame. One without a weight is as [`predicted_vector`] has it.
    pub vectors: [Vec<Vector>; 2],
}

/// From the blocks to the left and above. `known` has the vectors of all blocks before this one.
pub fn predicted_vector(blocks: &Blocks, known: &[Vector], at: Dims) -> Vector {
    let near = |step| known[blocks.index(at, step)];
    match at {
        [0, 0, 0] => [0; 3],
        [_, 0, 0] => near([-1, 0, 0]),
        [_, 0, _] => near([0, 0, -1]),
        [_, _, 0] => near([0, -1, 0]),
        _ => median_before(blocks, known, at),
    }
}

/// What a block that is not skipped spends on a vector.
pub fn vector_bits(vector: Vector, predicted: Vector) -> u32 {
    (1..3)
        .map(|axis| 2 * ((vector[axis] - predicted[axis]).zigzag().unsigned() + 1).ilog2() + 1)
        .sum()
}

impl Prediction {
    pub fn still(blocks: &Blocks, sources: Sources) -> Self {
        Self {
            sources: vec![sources; blocks.count()],
            vectors: [0, 1].map(|_| vec![[0; 3]; blocks.count()]),
        }
    }

    /// Towards the earlier or the later frame.
    pub fn motion(&self, blocks: Blocks, side: usize) -> Motion {
        let shift = |(sources, &vector): (&Sources, &Vector)| match sources.weights()[side] {
            0 => Shift::default(),
            weight => Shift { vector, weight },
        };
        Motion { blocks, shifts: self.sources.iter().zip(&self.vectors[side]).map(shift).collect() }
    }

    pub fn write(&self, bits: &mut BitWriter, blocks: &Blocks, has_later: bool) {
        let (mut skipped, mut last) = (0, Sources::usual(has_later));
        for (index, at) in blocks.positions().enumerate() {
            let sources = self.sources[index];
            let changes = self.vectors.each_ref().map(|vectors| {
                let predicted = predicted_vector(blocks, vectors, at);
                [1, 2].map(|axis| vectors[index][axis] - predicted[axis])
            });
            if sources == last && changes == [[0; 2]; 2] {
                skipped += 1;
                continue;
            }
            bits.golomb(std::mem::take(&mut skipped));
            bits.golomb((3 + sources as u32 - last as u32) % 3);
            for (change, _) in changes.iter().zip(sources.weights()).filter(|own| own.1 != 0) {
                change.iter().for_each(|&part| bits.signed_golomb(part));
            }
            last = sources;
        }
        if skipped > 0 {
            bits.golomb(skipped);
        }
    }

    pub fn read(bits: &mut BitReader<'_>, blocks: &Blocks, has_later: bool) -> Result<Self> {
        let (mut own, mut skipped) =
            (Self { sources: Vec::new(), vectors: Default::default() }, None);
        let mut sources = Sources::usual(has_later);
        for at in blocks.positions() {
            let run = skipped.map_or_else(
                || bits.count(blocks.count() - own.sources.len(), "a run of blocks"),
                Ok,
            )?;
            skipped = run.checked_sub(1);
            if run == 0 {
                sources =
                    Sources::ALL[(sources as usize + bits.count(2, "a block's sources")?) % 3];
            }
            if !has_later && sources.weights()[1] != 0 {
                return Err(Error::damaged("a block is predicted from beyond the last frame"));
            }
            for (vectors, weight) in own.vectors.iter_mut().zip(sources.weights()) {
                let mut vector = predicted_vector(blocks, vectors, at);
                for part in vector[1..].iter_mut().filter(|_| run == 0 && weight != 0) {
                    *part = part.saturating_add(bits.signed_golomb()?);
                    if part.unsigned_abs() > LONGEST_VECTOR {
                        return Err(Error::damaged("a motion vector is too long"));
                    }
                }
                vectors.push(vector);
            }
            own.sources.push(sources);
        }
        Ok(own)
    }
}
