//! What one picture's codestream must meet.

use super::decode::open;
use super::picture::Picture;
use crate::format::mode::attenuation;
use crate::volume::{AnySlice, GridPool, Integer};
use crate::{Error, Mode, Result};

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub picture: Picture<'a>,
    pub goal: Goal,
}

#[derive(Clone, Copy)]
pub enum Goal {
    Exact,
    Within(Errors),
    /// At most `bytes`, which come of `bits` per sample.
    Size {
        bytes: usize,
        bits: f64,
    },
}

/// The largest error, and the sum of their squares.
#[derive(Clone, Copy, Default)]
pub struct Errors {
    largest: u32,
    squares: u64,
}

impl Errors {
    pub fn add(&mut self, errors: impl Iterator<Item = u32>) {
        *self = errors.fold(*self, |Self { largest, squares }, error| Self {
            largest: largest.max(error),
            squares: squares.wrapping_add(u64::from(error) * u64::from(error)),
        });
    }

    pub fn are_within(self, limit: Self) -> bool {
        self.largest <= limit.largest && self.squares <= limit.squares
    }

    /// Those of what OpenJPEG makes of `stream`.
    pub fn of_stream(picture: &Picture<'_>, stream: &[u8]) -> Result<Self> {
        let ((decoded, _), mut errors) = (open(stream, |_| Ok(()))?, Self::default());
        for (component, decoded) in decoded.components().iter().enumerate() {
            let (plane, middle) =
                (picture.plane(component, &mut GridPool::default()), picture.middle());
            let pairs = plane.rows().flatten().zip(decoded.data());
            errors.add(pairs.map(|(own, &other)| (own + middle).abs_diff(other)));
        }
        Ok(errors)
    }
}

impl Goal {
    /// For a picture of so many `samples`, whose file has `overhead` bytes beside the codestream.
    pub fn new(mode: Mode, range: f64, samples: usize, overhead: usize) -> Self {
        let bounded = |bound: f64| match bound as u32 {
            0 => Self::Exact,
            largest => Self::Within(Errors { largest, squares: u64::MAX }),
        };
        match mode {
            Mode::Lossless => Self::Exact,
            Mode::MaxError(bound) => bounded(bound),
            Mode::MaxRelativeError(share) => bounded(share * range),
            Mode::Psnr(decibels) => {
                let error = range * attenuation(decibels);
                Self::Within(Errors {
                    largest: u32::MAX,
                    squares: (error * error * samples as f64) as u64,
                })
            }
            Mode::BitsPerSample(bits) => {
                let bytes = (bits * samples as f64 / 8.0) as usize;
                Self::Size { bytes: bytes.saturating_sub(overhead), bits }
            }
        }
    }

    /// Whether no lossy stream could serve better.
    pub fn is_met_by(self, lossless: &[u8]) -> bool {
        match self {
            Self::Exact => true,
            Self::Within(_) => false,
            Self::Size { bytes, .. } => lossless.len() <= bytes,
        }
    }

    pub fn admits(self, picture: &Picture<'_>, lossy: &[u8]) -> Result<bool> {
        Ok(match self {
            Self::Exact => false,
            Self::Within(limit) => Errors::of_stream(picture, lossy)?.are_within(limit),
            Self::Size { bytes, .. } => lossy.len() <= bytes,
        })
    }

    /// The stream to keep, once a search has ended with the best `lossy` one.
    pub fn choose(self, lossless: Vec<u8>, lossy: Option<Vec<u8>>) -> Result<Vec<u8>> {
        match (self, lossy) {
            (Self::Size { bits, .. }, None) => Err(Error::InvalidSetting(format!(
                "{bits} bits per sample are too few for the headers of a slice"
            ))),
            (_, Some(lossy)) if lossy.len() < lossless.len() => Ok(lossy),
            _ => Ok(lossless),
        }
    }

    /// A search between two ends, of which `fine` errs least.
    pub fn bisection(self, fine: f64, coarse: f64, rounds: usize) -> Bisection {
        let (safe, bold) =
            if matches!(self, Self::Size { .. }) { (coarse, fine) } else { (fine, coarse) };
        Bisection { safe, bold, rounds }
    }
}

/// Halves the logarithm of the ratio of its ends.
pub struct Bisection {
    safe: f64,
    bold: f64,
    rounds: usize,
}

impl Bisection {
    pub fn trial(&self) -> Option<f64> {
        (self.rounds > 0).then(|| (self.safe * self.bold).sqrt())
    }

    pub fn narrow(&mut self, is_admitted: bool) {
        let middle = (self.safe * self.bold).sqrt();
        *if is_admitted { &mut self.safe } else { &mut self.bold } = middle;
        self.rounds -= 1;
    }
}

/// That of the integers that do not lie between the ends of `padding`, if `mode` refers to it.
pub fn value_range(mode: Mode, samples: AnySlice<'_>, padding: &[f64]) -> f64 {
    if !matches!(mode, Mode::MaxRelativeError(_) | Mode::Psnr(_)) {
        return 0.0;
    }
    let widen = |(low, high): (i32, i32), value: i32| (low.min(value), high.max(value));
    let (first, last) = padding.iter().map(|&end| end as i32).fold((i32::MAX, i32::MIN), widen);
    let (low, high) = with_integers!(samples, samples => {
        let values = samples.iter().map(|sample| sample.to_bits());
        values.filter(|value| !(first..=last).contains(value)).fold((i32::MAX, i32::MIN), widen)
    });
    (f64::from(high) - f64::from(low)).max(0.0)
}
