//! The rules that a plane can be predicted by.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Predictor {
    pub rule: Rule,
    /// The plane's lowest word. Where a gradient predicts it, as on a flat background, the
    /// residual cannot be negative and spends no bit on a sign. Any value is safe.
    pub floor: i32,
    /// Whether words outside a word's [tile](Self::tile) count as zero. Version 1 has no tiles.
    pub is_tiled: bool,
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
        Self { rule, floor, is_tiled: true }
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
