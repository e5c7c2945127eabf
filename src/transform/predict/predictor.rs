//! The rules that a plane can be predicted by.

use crate::volume::Dims;

pub const THUMBNAIL_LEVEL: u32 = 2;
/// Labels need room beside their values for the codes that name a neighbour.
pub const WIDEST_LABELS: i64 = 1 << 28;
const FEWEST_WORDS: usize = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Predictor {
    pub rule: Rule,
    /// The plane's lowest word. Where a gradient predicts it, as on a flat background, the
    /// residual cannot be negative and spends no bit on a sign. Any value is safe.
    pub floor: i32,
    /// Whether words outside a word's [tile](Self::tile) count as zero. Version 1 has no tiles.
    pub is_tiled: bool,
    /// How often z, y and x are halved for a small copy of the plane, which coarse levels come from.
    pub thumbnail: Option<[u32; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The gradient within the slice, clamped to the neighbours.
    Gradient2d,
    /// The median of the clamped gradients in the three planes.
    Gradient3d,
    /// Which neighbour the word equals. Words must lie within a quarter of their range.
    Label,
}

impl Rule {
    pub const ALL: [Self; 3] = [Self::Gradient2d, Self::Gradient3d, Self::Label];
}

impl Predictor {
    pub const LABEL: Self = Self::new(Rule::Label, 0);
    /// For words with no known floor.
    pub const GRADIENT: Self = Self::new(Rule::Gradient2d, i16::MIN as i32);

    pub const fn new(rule: Rule, floor: i32) -> Self {
        Self { rule, floor, is_tiled: true, thumbnail: None }
    }

    /// A tiny plane is read whole anyway.
    pub fn with_thumbnail(self, whole: Dims, reduces_z: bool) -> Self {
        let is_large = whole.iter().product::<usize>() >= FEWEST_WORDS;
        Self { thumbnail: is_large.then_some(Self::thumbnail_shifts(reduces_z)), ..self }
    }

    pub const fn thumbnail_shifts(reduces_z: bool) -> [u32; 3] {
        [if reduces_z { THUMBNAIL_LEVEL } else { 0 }, THUMBNAIL_LEVEL, THUMBNAIL_LEVEL]
    }

    pub fn thumbnail_dims(self, whole: Dims) -> Option<Dims> {
        self.thumbnail
            .map(|shifts| std::array::from_fn(|axis| whole[axis].div_ceil(1 << shifts[axis])))
    }

    /// The rows and columns that are predicted together, through all slices: powers of two. Tiles
    /// need nothing of each other, so that a GPU restores them all at once.
    #[inline(always)]
    pub const fn tile(self) -> [usize; 2] {
        match self.rule {
            _ if !self.is_tiled => [1 << 30; 2],
            // A label loses more by a missing neighbour.
            Rule::Label => [64, 128],
            Rule::Gradient2d | Rule::Gradient3d => [32, 128],
        }
    }
}
