//! Fits whitening weights to a sample of a subband.

use super::Whitening;
use crate::volume::{Grid, Word};

/// A weight that explains less of the variance than this is not worth its pass.
const LEAST_GAIN: f64 = 0.02;

/// Weighted least squares over some slices of bands, leaving out their border. Each row is
/// divided by its own energy, as the coder's contexts do, or edges would decide alone.
pub fn fit<'a, W: Word>(slices: impl IntoIterator<Item = (&'a Grid<W>, usize)>) -> Whitening {
    let (mut beside, mut above) = (Regression::default(), Regression::default());
    for (band, z) in slices.into_iter().filter(|(band, _)| band.dims()[2] >= 8) {
        let [_, height, width] = band.dims();
        for y in 2..height.saturating_sub(1) {
            let (row, previous) = (band.row(z, y), band.row(z, y - 1));
            let (mut own, mut sides, mut both) = (0, 0, 0);
            let (mut upper, mut vertical) = (0, 0);
            for x in 2..width - 2 {
                let [word, left, right, up] = [row[x], row[x - 1], row[x + 1], previous[x]]
                    .map(|word| i64::from(word.signed().clamp(-1 << 22, 1 << 22)));
                own += word * word;
                sides += (left + right) * (left + right);
                both += word * (left + right);
                upper += up * up;
                vertical += word * up;
            }
            beside.add(own, sides, both, width);
            above.add(own, upper, vertical, width);
        }
    }
    Whitening { beside: beside.weight(), above: above.weight() }
}

#[derive(Default)]
struct Regression {
    target: f64,
    source: f64,
    cross: f64,
}

impl Regression {
    fn add(&mut self, target: i64, source: i64, cross: i64, count: usize) {
        let scale = 1.0 / ((target + source) as f64 + count as f64);
        self.target += target as f64 * scale;
        self.source += source as f64 * scale;
        self.cross += cross as f64 * scale;
    }

    fn weight(&self) -> i8 {
        if self.cross * self.cross <= LEAST_GAIN * self.target * self.source {
            return 0;
        }
        (64.0 * self.cross / self.source).round().clamp(-64.0, 64.0) as i8
    }
}
