//! Conversions for a bound that is too small, beside the samples' range, for 32-bit fixed point.

use super::precision::Precision;
use super::scale::{FINEST, HALF_UNIT, Scale};
use super::{Chosen, exact};
use crate::base::Version;
use crate::choose::probe::Probe;
use crate::transform::layers::{
    Conversion, Domain, EXPONENTS, Rounding, Survey, exponent_of, power_of_two,
};

/// Without a scale, the samples are rounded and then kept exactly.
pub async fn fine(
    probe: &mut Probe<'_>,
    scale: Option<Scale>,
    &data: &Survey,
    precision: Precision,
    version: Version,
) -> Chosen {
    if let Some(chosen) = scale.and_then(on_grid) {
        return chosen.centred(probe.survey_rows().await.as_slice());
    }
    let exponent = (exponent_of(precision.bound()) + 1).min(*EXPONENTS.end());
    probe.round(Rounding { exponent, data });
    exact(probe, &data, version).await
}

/// Multiples of nearly twice the bound.
fn on_grid(Scale { data, specials, fence, allowed, least_exponent, .. }: Scale) -> Option<Chosen> {
    let exponent = (exponent_of(allowed) - FINEST).max(least_exponent);
    // A sample is whole units from a multiple, so an odd step reaches as far as the even one before it.
    let step = 2 * (allowed * power_of_two(-exponent) - HALF_UNIT) as u32 + 1;
    let conversion = Conversion {
        domain: Domain::Scaled { step, base: 0, exponent },
        low_bits: 0,
        specials,
        fence: Some(fence),
    };
    (exponent < exponent_of(allowed)).then_some(Chosen { conversion, data })
}
