//! The sums, one product at a time.

use super::Sampling;

pub fn sums(planes: &[i32], sampling: &Sampling) -> Vec<i64> {
    let value = |channel, place| i64::from(sampling.value(planes, channel, place));
    let pairs = (0..=sampling.channels).flat_map(|one| (0..=one).map(move |other| [one, other]));
    pairs
        .map(|[one, other]| {
            (0..sampling.places()).map(|place| value(one, place) * value(other, place)).sum()
        })
        .collect()
}
