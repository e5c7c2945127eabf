//! The lifting steps of Daubechies' orthogonal wavelets.
//!
//! Of the ways to factor them, these have the smallest weights. Low word k weighs the words from `2 k - 1` on, which
//! puts its centre within half a word of `2 k`, so that coarse levels do not shift.

/// By the number of vanishing moments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Daubechies {
    Two,
    Three,
    Four,
}

/// Adds two neighbouring words of one half, weighted, to each word of the other. Places beyond a half are clamped to it.
#[derive(Clone, Copy)]
pub struct Skew {
    /// 1 if it changes the odd words.
    pub parity: usize,
    /// From a word's place in its half to that of the first of the two.
    pub offset: isize,
    /// Over `2^WEIGHTED_BITS`. Their sizes add up to less than 2.
    pub weights: [i32; 2],
}

const fn skew(parity: usize, offset: isize, first: i32, second: i32) -> Skew {
    Skew { parity, offset, weights: [first, second] }
}

const DB2: [Skew; 4] =
    [skew(0, -1, 18_919, 0), skew(1, 1, -14_189, 0), skew(0, 0, 11_707, 0), skew(1, 0, -6_144, 0)];
const DB3: [Skew; 4] = [
    skew(0, -1, 13_510, 0),
    skew(1, 0, -15_295, -11_547),
    skew(0, 0, 16_127, -3_127),
    skew(1, -1, 3_808, 0),
];
const DB4: [Skew; 5] = [
    skew(1, 1, -10_560, 0),
    skew(0, -1, 9_567, 24_072),
    skew(1, -1, 5_658, -17_696),
    skew(0, 1, -11_955, 2_121),
    skew(1, -2, -1_069, 0),
];

impl Daubechies {
    pub fn steps(self) -> &'static [Skew] {
        match self {
            Self::Two => &DB2,
            Self::Three => &DB3,
            Self::Four => &DB4,
        }
    }
}
