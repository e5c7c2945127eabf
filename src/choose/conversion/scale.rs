//! How much error fixed point may add to a brick, and how fine its unit may be.

use super::fencing::Fencing;
use super::precision::Precision;
use crate::SampleType;
use crate::choose::probe::Probe;
use crate::transform::layers::{
    EXPONENTS, Fence, MOST_SPECIALS, Survey, exponent_of, power_of_two,
};
use crate::volume::Number;

/// What rounding to fixed point loses, and a trifle more for the arithmetic of the bound.
pub const HALF_UNIT: f64 = 0.501;
/// Finer units than 2^-8 of the bound gain nothing.
pub const FINEST: i32 = 8;
/// Multiples of the unit stay below 2^50, with room to spare for exactness in `f64`.
const EXACT_BITS: i32 = 49;

pub struct Scale {
    /// The brick's own data.
    pub data: Survey,
    /// The keys of its other samples.
    pub specials: Vec<i64>,
    pub fence: Fence,
    /// Its lowest and highest value.
    pub low: f64,
    pub high: f64,
    /// A real value nearer than this to a sample is within the bound once rounded to its type.
    pub allowed: f64,
    pub least_exponent: i32,
}

impl Scale {
    /// `None` if the bound is too near the spacing of the samples, they are too near overflow, or too many
    /// kinds of them are not among the brick's `data`.
    pub async fn new(probe: &Probe<'_>, data: Survey, precision: Precision) -> Option<Self> {
        let kind = probe.sample_type;
        let Fencing { fence, precision, twin } = Fencing::new(probe, data, precision).await?;
        let [low, high] = data.extremes(kind);
        let largest = low.abs().max(high.abs());
        let allowed = match precision {
            // A bound far beyond the samples themselves would only risk overflow.
            Precision::Bound(bound) => {
                before_rounding(kind, bound.min(4.0 * largest.max(1.0)), largest)?
            }
            Precision::Step(step) => step / 2.0,
        };
        let least_exponent = (exponent_of(largest + allowed) - EXACT_BITS).max(*EXPONENTS.start());
        let is_exact = kind.is_float() || exponent_of(largest) < 52;
        let reach = largest + 16.0 * allowed;
        let may_overflow = !with_sample_type!(kind, T => T::from_real(reach).to_real()).is_finite()
            || exponent_of(reach) > *EXPONENTS.end();
        if !is_exact || may_overflow {
            return None;
        }
        let mut specials = probe.others(data, MOST_SPECIALS - usize::from(twin.is_some())).await?;
        specials.extend(twin);
        specials.sort_unstable();
        Some(Self { data, specials, fence, low, high, allowed, least_exponent })
    }
}

fn before_rounding(kind: SampleType, bound: f64, largest: f64) -> Option<f64> {
    let less_half_a_spacing = |least_exponent: i32, digits: u32| {
        let half_spacing =
            power_of_two(exponent_of(largest + bound).max(least_exponent - 1) - digits as i32);
        (bound > 4.0 * half_spacing).then_some(bound - half_spacing)
    };
    match kind {
        SampleType::F16 => less_half_a_spacing(half::f16::MIN_EXP, half::f16::MANTISSA_DIGITS),
        SampleType::F32 => less_half_a_spacing(f32::MIN_EXP, f32::MANTISSA_DIGITS),
        SampleType::F64 => Some(bound),
        _ => (bound >= 1.0).then(|| bound.floor() + 0.5),
    }
}
