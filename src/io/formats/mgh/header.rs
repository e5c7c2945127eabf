//! The header, which is big-endian as the samples are.

use std::array::from_fn;

use crate::SampleType::{self, F32, I16, I32, U8, U16};
use crate::geometry::Affine;
use crate::geometry::vector::{Vector, length, normalised, scaled, stepped};

pub const PLAIN: &str = "mgh";
pub const GZIPPED: &str = "mgz";
pub const HEADER_BYTES: usize = 284;
pub const TYPES: [(u32, SampleType); 5] = [(0, U8), (1, I32), (3, F32), (4, I16), (10, U16)];
/// After the flag that says whether they count: the spacing, three directions and the centre.
const PLACE: usize = 30;

pub struct Header {
    /// x, y, z and the frames.
    pub sides: [u32; 4],
    pub type_code: u32,
    pub affine: Affine,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let bytes = bytes.first_chunk::<HEADER_BYTES>()?;
        let word = |offset: usize| u32::from_be_bytes(from_fn(|at| bytes[offset + at]));
        let (sides, type_code, flag) =
            (from_fn(|axis| word(4 + 4 * axis)), word(20), word(26) as i16);
        let are_sides = sides.iter().all(|side| (1..1 << 31).contains(side));
        let [spacing, x, y, z, centre]: [Vector; 5] = match flag {
            // What nibabel takes then.
            0 => [[1.0; 3], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, -1.0, 0.0], [0.0; 3]],
            _ => from_fn(|vector| {
                from_fn(|at| f32::from_bits(word(PLACE + 12 * vector + 4 * at)).into())
            }),
        };
        let [x, y, z] = from_fn(|axis| scaled([x, y, z][axis], spacing[axis]));
        let affine = [x, y, z, across(&[x, y, z, centre], sides, -0.5)];
        (word(0) == 1 && are_sides && type_code <= 10 && (-1..=1).contains(&flag)).then_some(Self {
            sides,
            type_code,
            affine,
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let words = [1].iter().chain(&self.sides).chain([&self.type_code, &0]);
        let mut bytes = Vec::from_iter(words.flat_map(|word| word.to_be_bytes()).chain([0, 1]));
        let ([x, y, z, _], centre) = (self.affine, across(&self.affine, self.sides, 0.5));
        let vectors = [[x, y, z].map(length), normalised(x), normalised(y), normalised(z), centre];
        bytes.extend(vectors.as_flattened().iter().flat_map(|&own| (own as f32).to_be_bytes()));
        bytes.resize(HEADER_BYTES, 0);
        bytes
    }
}

/// The affine's last column, moved by a share of the volume's diagonal.
fn across(affine: &Affine, sides: [u32; 4], share: f64) -> Vector {
    (0..3)
        .fold(affine[3], |point, axis| stepped(point, affine[axis], share * f64::from(sides[axis])))
}
