//! Conversions that lose no bit.

use super::{Chosen, knee};
use crate::SampleType;
use crate::base::Version;
use crate::choose::probe::{FloatBits, Probe, float_bits};
use crate::transform::layers::{
    Conversion, Domain, EXPONENTS, LARGEST_DICTIONARY, MOST_SPECIALS, Survey,
};
use crate::volume::AnySlice;

/// Fixed point suits floats whose exponents, or whose significant bits, differ by at most this.
const SPARE_BITS: i32 = 4;
/// An entry must serve this many samples.
const SAMPLES_PER_ENTRY: usize = 3;

pub async fn exact(probe: &Probe<'_>, data: &Survey, version: Version) -> Chosen {
    let rows = probe.survey_rows().await;
    let chosen = match as_fixed_point(probe, rows.as_slice(), data).await {
        Some(chosen) => chosen,
        None => Chosen {
            conversion: Conversion::whole(Domain::Keys { base: 0 }, Vec::new()),
            data: probe.extremes(None, Survey::EVERYTHING).await,
        },
    };
    let [low, high] = chosen.range(probe.sample_type);
    let (is_wide, chosen) = (high.abs_diff(low) >> 32 > 0, chosen.centred(rows.as_slice()));
    let linear = knee::linear(&chosen, rows.as_slice()).filter(|_| version != Version::V1);
    if !is_wide && linear.is_none() {
        return chosen;
    }
    let most = (probe.brick.samples() / SAMPLES_PER_ENTRY).min(LARGEST_DICTIONARY);
    match probe.distinct(None, Survey::EVERYTHING, most).await {
        None => linear.unwrap_or(chosen),
        // A palette ranks these, and a knee would hide how few they are.
        Some(_) if !is_wide => chosen,
        Some(keys) => {
            let (low, high, count) = (keys[0], keys[keys.len() - 1], probe.brick.samples() as u64);
            let conversion = Conversion::whole(Domain::Dictionary(keys), Vec::new());
            Chosen { conversion, data: Survey { low, high, count, skipped: None } }
        }
    }
}

/// Floats as multiples of the lowest bit that any of them has set: whole numbers stay whole.
async fn as_fixed_point(probe: &Probe<'_>, rows: AnySlice<'_>, data: &Survey) -> Option<Chosen> {
    let widest = |precision: i32| (precision + SPARE_BITS).clamp(16, 50);
    let most_precision = match probe.sample_type {
        SampleType::F16 => half::f16::MANTISSA_DIGITS as i32 - 1,
        SampleType::F32 => f32::MANTISSA_DIGITS as i32 - 1,
        SampleType::F64 => f64::MANTISSA_DIGITS as i32 - 1,
        _ => return None,
    };
    // Most fields show in a few rows that they are too wide.
    if float_bits(probe.isa, rows, *data).width() > widest(most_precision) {
        return None;
    }
    let bits = probe.float_bits(*data).await;
    let exponent = if bits.lowest > bits.highest { 0 } else { bits.lowest };
    if bits.width() > widest(bits.precision) || !EXPONENTS.contains(&exponent) {
        return None;
    }
    let data = probe.extremes(None, *data).await;
    let mut specials = probe.others(data, MOST_SPECIALS - usize::from(bits.has_minus_zero)).await?;
    specials.extend(bits.has_minus_zero.then_some(FloatBits::MINUS_ZERO));
    specials.sort_unstable();
    let conversion = Conversion::whole(Domain::Scaled { step: 1, base: 0, exponent }, specials);
    Some(Chosen { conversion, data })
}
