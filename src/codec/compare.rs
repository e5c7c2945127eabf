//! How far one array is from another.

use super::errors::Errors;
use crate::simd::Isa;
use crate::transform::layers::survey;
use crate::volume::Number;
use crate::{AnyArray, Error, Result};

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
    let (sample_type, data) =
        (original.sample_type(), survey(Isa::best(), &original.view(), fill_value)?);
    let (mut errors, original, other) =
        (Errors::new(sample_type, &data), original.in_raster_order(), other.in_raster_order());
    let (originals, others) = (original.as_slice(), other.as_slice());
    if others.sample_type() == sample_type {
        errors.add_all(originals, others);
    } else {
        let reals: Vec<f64> =
            with_slice!(others, others => others.iter().map(|other| other.to_real()).collect());
        with_slice!(originals, originals => for (one, &other) in originals.iter().zip(&reals) {
            let is_same = one.to_real() == other || (one.to_real().is_nan() && other.is_nan());
            errors.count(one.key(), (one.to_real() - other).abs(), is_same);
        });
    }
    let [lowest, highest] = data.extremes(sample_type);
    Ok(Difference {
        max_error: errors.largest,
        rmse: errors.rmse(),
        lowest,
        highest,
        value_range: data.range(sample_type),
        changed_specials: errors.changed_specials,
    })
}
