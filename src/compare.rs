//! How far one array is from another.

use ndarray::{ArrayD, ArrayViewD, Zip};

use crate::convert::{Survey, survey};
use crate::cpu::Isa;
use crate::volume::Number;
use crate::{AnyArray, Error, Result, Sample};

/// The errors of an array against an original. They are taken over the original's data: its
/// samples other than NaN, infinities and fill values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The largest distance between two samples; infinite if data has become NaN.
    pub max_error: f64,
    /// The root of the mean squared distance.
    pub rmse: f64,
    /// The lowest value of the data, or 0 if there is none.
    pub lowest: f64,
    /// The highest value less the lowest.
    pub value_range: f64,
    /// The highest value of the data, or 0 if there is none.
    pub highest: f64,
    /// How many of the samples that are not data differ.
    pub changed_specials: u64,
}

impl Difference {
    /// The peak signal-to-noise ratio in dB, with the range as the peak; infinite for no error.
    pub fn psnr(&self) -> f64 {
        if self.rmse == 0.0 { f64::INFINITY } else { 20.0 * (self.value_range / self.rmse).log10() }
    }
}

/// Compares two arrays of any types whose shapes differ at most by axes of length 1. Fill values
/// are found as [`Encoder::fill_value`](crate::Encoder::fill_value) describes.
pub fn compare(
    original: &AnyArray,
    other: &AnyArray,
    fill_value: Option<f64>,
) -> Result<Difference> {
    let long_axes = |array: &AnyArray| {
        array.shape().iter().copied().filter(|&side| side != 1).collect::<Vec<_>>()
    };
    if long_axes(original) != long_axes(other) {
        return Err(Error::InvalidShape(format!(
            "{:?} and {:?} differ",
            original.shape(),
            other.shape()
        )));
    }
    with_array!(original, original => compare_typed(original, other, fill_value))
}

fn compare_typed<T: Sample>(
    original: &ArrayD<T>,
    other: &AnyArray,
    fill_value: Option<f64>,
) -> Result<Difference> {
    let data = survey(Isa::best(), &original.view(), fill_value)?;
    let mut errors = Errors::new::<T>(&data);
    let same_type =
        with_array!(other, other => (other as &dyn std::any::Any).downcast_ref::<ArrayD<T>>());
    match same_type {
        Some(other) => Zip::from(squeezed(original))
            .and(squeezed(other))
            .for_each(|&one, &other| errors.add(one, other)),
        None => {
            let reals = with_array!(other, other => other.mapv(Number::to_real));
            Zip::from(squeezed(original)).and(squeezed(&reals)).for_each(|&one, &other| {
                let is_same = one.to_real() == other || (one.to_real().is_nan() && other.is_nan());
                errors.count(one.key(), (one.to_real() - other).abs(), is_same);
            });
        }
    }
    let [lowest, highest] = [data.low, data.high]
        .map(|key| if data.count == 0 { 0.0 } else { T::from_key(key).to_real() });
    let Errors { largest: max_error, changed_specials, .. } = errors;
    Ok(Difference {
        max_error,
        rmse: errors.rmse(),
        lowest,
        highest,
        value_range: data.range::<T>(),
        changed_specials,
    })
}

fn squeezed<T>(array: &ArrayD<T>) -> ArrayViewD<'_, T> {
    array.view().squeeze()
}

/// Adds errors up.
#[derive(Clone, Copy)]
pub struct Errors {
    data: Survey,
    /// Errors are divided by this, so that their squares neither overflow nor vanish.
    scale: f64,
    pub squares: f64,
    largest: f64,
    changed_specials: u64,
}

impl Errors {
    pub fn new<T: Sample>(data: &Survey) -> Self {
        let scale =
            Some(data.range::<T>().min(f64::MAX)).filter(|&range| range > 0.0).unwrap_or(1.0);
        Self { data: *data, scale, squares: 0.0, largest: 0.0, changed_specials: 0 }
    }

    #[inline]
    pub fn add<T: Sample>(&mut self, original: T, other: T) {
        self.count(original.key(), original.distance(other), original.key() == other.key());
    }

    #[inline]
    fn count(&mut self, key: i64, distance: f64, is_same: bool) {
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
