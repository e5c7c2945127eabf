//! From stored samples to velocities.

use std::ops::{Mul, Sub};

use crate::geometry::Geometry;
use crate::volume::{AnySlice, Number};
use crate::{Error, Result, Sample, SampleType};

/// What stored values are subtracted in.
pub trait Real: Sample + From<f32> + Sub<Output = Self> + Mul<Output = Self> {
    fn of(value: f64) -> Self;
    fn narrowed(self) -> f32;
}

impl Real for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn narrowed(self) -> f32 {
        self
    }
}

impl Real for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn narrowed(self) -> f32 {
        self as f32
    }
}

#[derive(Clone, Debug)]
pub struct Reals {
    pub kind: SampleType,
    slope: f64,
    intercept: f64,
    /// The stored values from the first to the second of each are no data.
    gaps: Vec<[f64; 2]>,
}

impl Reals {
    /// `fill` is a fill value that the geometry does not know of.
    pub fn new(kind: SampleType, geometry: &Geometry, fill: Option<f64>) -> Result<Self> {
        if geometry.scales.len() > 1 || geometry.lookup.is_some() {
            return Err(Error::Unsupported(
                "velocities with a lookup table, or a scale for each slice".into(),
            ));
        }
        let stored =
            |value: f64| if kind.is_float() { kind.real(kind.nearest_key(value)) } else { value };
        let padding = geometry.padding.first().zip(geometry.padding.last());
        let padding = padding.map(|(&one, &other)| [one.min(other), one.max(other)].map(stored));
        let missing =
            geometry.rules.missing.iter().copied().chain(fill).map(|own| [stored(own); 2]);
        let invalid = geometry.rules.valid.into_iter().flat_map(|ends| {
            [
                [f64::NEG_INFINITY, stored(ends[0]).next_down()],
                [stored(ends[1]).next_up(), f64::INFINITY],
            ]
        });
        let [slope, intercept] = geometry.scale(0);
        Ok(Self {
            kind,
            slope,
            intercept,
            gaps: padding.into_iter().chain(missing).chain(invalid).collect(),
        })
    }

    pub fn values(&self, samples: AnySlice<'_>, out: &mut [f32]) {
        let (slope, intercept) = (self.slope, self.intercept);
        if self.kind == SampleType::F32 && [slope, intercept] == [1.0, 0.0] {
            out.copy_from_slice(bytemuck::cast_slice(samples.bytes()));
        } else {
            with_slice!(samples, samples => for (out, own) in out.iter_mut().zip(samples) {
                *out = (own.to_real() * slope + intercept) as f32;
            });
        }
        self.mark_gaps(samples, out);
    }

    /// As [`values`](Self::values), with no copy where the samples are those.
    pub fn borrowed_values<'a>(&self, samples: AnySlice<'a>, room: &'a mut [f32]) -> &'a [f32] {
        let is_unscaled = [self.slope, self.intercept] == [1.0, 0.0];
        self.as_they_are(samples).filter(|_| is_unscaled).unwrap_or_else(|| {
            self.values(samples, room);
            room
        })
    }

    /// What a difference of stored values is multiplied by.
    pub fn slope(&self) -> f64 {
        self.slope
    }

    /// Whether 32 bits hold every stored value.
    pub fn are_narrow(&self) -> bool {
        self.kind == SampleType::F32 || self.kind.size() <= 2
    }

    /// Puts NaN wherever `samples` has no data.
    pub fn mark_gaps<R: Copy + From<f32>>(&self, samples: AnySlice<'_>, out: &mut [R]) {
        for &[low, high] in &self.gaps {
            with_slice!(samples, samples => for (out, own) in out.iter_mut().zip(samples) {
                *out = if (low <= own.to_real()) & (own.to_real() <= high) { f32::NAN.into() } else { *out };
            });
        }
    }

    /// Whether the stored values are `R` already, and none stands for no data.
    pub fn are_plain<R: Sample>(&self) -> bool {
        self.kind == R::TYPE && self.gaps.is_empty()
    }

    /// The stored values, if they [are plain](Self::are_plain).
    pub fn as_they_are<'a, R: Sample>(&self, samples: AnySlice<'a>) -> Option<&'a [R]> {
        self.are_plain::<R>().then(|| bytemuck::cast_slice(samples.bytes()))
    }

    /// For `reals` in wgsl/analysis/velocity.wgsl.
    #[cfg(feature = "gpu")]
    pub fn constants(&self) -> Vec<u32> {
        let kind = self.kind;
        let fields = [
            8 * kind.size() as u32,
            kind.is_signed().into(),
            kind.is_float().into(),
            self.gaps.len() as u32,
        ];
        // An open end must not round onto the valid value beside it.
        let narrowed = |&[low, high]: &[f64; 2]| match (low as f32, high as f32) {
            (_, end) if low.is_infinite() && f64::from(end) > high => [f32::MIN, end.next_down()],
            (start, _) if high.is_infinite() && f64::from(start) < low => {
                [start.next_up(), f32::MAX]
            }
            (start, end) => [start.max(f32::MIN), end.min(f32::MAX)],
        };
        let numbers = [self.slope as f32, self.intercept as f32]
            .into_iter()
            .chain(self.gaps.iter().flat_map(narrowed));
        fields.into_iter().chain(numbers.map(f32::to_bits)).collect()
    }
}
