//! Adds up how far decoded samples are from their originals.

use crate::transform::layers::Survey;
use crate::volume::AnySlice;
use crate::{Sample, SampleType};

#[derive(Clone, Copy)]
pub struct Errors {
    data: Survey,
    /// Errors are divided by this, so that their squares neither overflow nor vanish.
    scale: f64,
    pub squares: f64,
    pub largest: f64,
    pub changed_specials: u64,
}

impl Errors {
    pub fn new(sample_type: SampleType, data: &Survey) -> Self {
        let scale =
            Some(data.range(sample_type).min(f64::MAX)).filter(|&range| range > 0.0).unwrap_or(1.0);
        Self { data: *data, scale, squares: 0.0, largest: 0.0, changed_specials: 0 }
    }

    /// Both are of one type.
    pub fn add_all(&mut self, originals: AnySlice<'_>, others: AnySlice<'_>) {
        with_slice!(originals, originals => {
            let pairs = originals.iter().zip(bytemuck::cast_slice(others.bytes()));
            pairs.for_each(|(&original, &other)| self.add(original, other));
        })
    }

    #[inline]
    fn add<T: Sample>(&mut self, original: T, other: T) {
        self.count(original.key(), original.distance(other), original.key() == other.key());
    }

    #[inline]
    pub fn count(&mut self, key: i64, distance: f64, is_same: bool) {
        if self.data.holds(key) {
            let distance = if distance.is_nan() { f64::INFINITY } else { distance };
            self.largest = self.largest.max(distance);
            self.squares += (distance / self.scale) * (distance / self.scale);
        } else {
            self.changed_specials += u64::from(!is_same);
        }
    }

    pub fn rmse(&self) -> f64 {
        (self.squares / self.data.count.max(1) as f64).sqrt() * self.scale
    }
}
