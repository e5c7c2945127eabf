//! Adds up how far decoded samples are from their originals.

use crate::engine::{Coding, Encoded, Workspace, cpu};
use crate::format::record;
use crate::simd::Isa;
use crate::transform::layers::Survey;
use crate::volume::{AnySlice, AnyViewMut5, BrickPart, SampleBuffer};
use crate::{Result, Sample, SampleType};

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

    /// Decodes a brick whose originals are in the workspace.
    pub fn add_brick(
        &mut self,
        isa: Isa,
        coding: Coding,
        Encoded { brick, segments, .. }: &Encoded,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let (kind, mut decoded) = (coding.sample_type, SampleBuffer::default());
        let record = record::read(
            &Vec::from_iter(segments.iter().map(Vec::as_slice)),
            brick,
            coding.version,
            kind,
        )?;
        let out = AnyViewMut5::brick(kind, brick, decoded.resize(kind, brick.samples()));
        cpu::decode(isa, coding, &record, &BrickPart::whole(*brick), out, workspace)?;
        self.add_all(workspace.samples.as_slice(), decoded.as_slice());
        Ok(())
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
