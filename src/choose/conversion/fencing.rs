//! Where a lossy brick's fence stands, and what it takes from the bound.

use super::precision::Precision;
use crate::choose::probe::Probe;
use crate::transform::layers::{Fence, Survey};
use crate::volume::Number;

/// A float that would be the fill value moves by this share of the bound. Its nearest neighbour could be
/// a subnormal number, which some processors take for zero.
const SIDESTEP: f64 = 1.0 / 64.0;

pub struct Fencing {
    pub fence: Fence,
    /// What is left for the samples before the fence moves them.
    pub precision: Precision,
    /// The zero of the other sign, if it occurs where zero is the fill value. It is kept like one.
    pub twin: Option<i64>,
}

impl Fencing {
    /// `data` is the brick's own. `None` if nothing is left of the bound.
    pub async fn new(probe: &Probe<'_>, mut data: Survey, precision: Precision) -> Option<Self> {
        let kind = probe.sample_type;
        let fill = data
            .skipped
            .map(|key| if kind.is_float() && kind.real(key) == 0.0 { [-1, 0] } else { [key; 2] });
        let mut twin = data.skipped.filter(|_| fill == Some([-1, 0])).map(|key| !key);
        if let Some(key) = twin {
            let only = Survey { low: key, high: key, ..data };
            if !data.holds(key) || probe.extremes(None, only).await.count == 0 {
                twin = None;
            } else if data.low == key || data.high == key {
                let (low, high) = (
                    data.low + i64::from(data.low == key),
                    data.high - i64::from(data.high == key),
                );
                data = probe.extremes(None, Survey { low, high, ..data }).await;
            }
        }
        let [low, high] = data.keys();
        let Some([first, last]) = fill.filter(|&[first, last]| low < first && last < high) else {
            return Some(Self { fence: Fence { low, high, gap: None }, precision, twin });
        };
        let aside = kind.real(last) + SIDESTEP * precision.bound();
        let aside = if kind.is_float() {
            with_sample_type!(kind, T => T::from_real(aside).key())
        } else {
            last
        };
        let to = aside.clamp(last + 1, high);
        // Twice the distance leaves room for the rounding of this very difference.
        let taken = if kind.is_float() { 2.0 * kind.distance(to, first) } else { 1.0 };
        let precision = match precision {
            Precision::Bound(bound) if bound - taken < f64::MIN_POSITIVE => return None,
            Precision::Bound(bound) => Precision::Bound(bound - taken),
            step => step,
        };
        Some(Self { fence: Fence { low, high, gap: Some([first, to]) }, precision, twin })
    }
}
