//! Finds the floats that are predicted better by their values than by their keys, as those that
//! change sign are.

use super::Chosen;
use crate::SampleType;
use crate::primitive::{LOG_ONE, log2_fixed};
use crate::transform::layers::{Conversion, Domain, Knee};
use crate::volume::{AnySlice, Number};

/// Residuals are judged in groups of this many, as the coder's contexts blur them.
const GROUP: usize = 6;
const MOST_GROUPS: usize = 400;
const FEWEST_GROUPS: usize = 16;
/// Knees are tried at the exponents that these shares of the samples lie below.
const SHARES: [f64; 3] = [0.995, 0.4, 0.05];
/// What it costs a sample below the knee that the coder must guess its number of fine bits.
const GUESS_BITS: f64 = 0.8;
/// A second layer takes time, and so must save this much.
const LEAST_SAVING: f64 = 0.3;
/// The knee is raised until residuals have about this many bits, well within the coder's contexts.
const COARSE_BITS: f64 = 14.0;
/// With fewer bits left, much of the cost lies in the low bits, which are not looked at.
const FEWEST_BITS: f64 = 4.0;

type Group = [i32; GROUP + 2];

/// What is better than a conversion to `keys`, if that is one. `rows` are some of the samples.
pub fn linear(keys: &Chosen, rows: AnySlice<'_>) -> Option<Chosen> {
    let (fraction_bits, low_bits) = match (rows.sample_type(), &keys.conversion) {
        (SampleType::F32, Conversion { domain: Domain::Keys { .. }, low_bits: 0, .. }) => (23, 0),
        (SampleType::F64, Conversion { domain: Domain::Keys { .. }, .. }) => (20, 32),
        _ => return None,
    };
    let groups = groups(rows, low_bits);
    let mut sizes = Vec::from_iter(groups.iter().map(|own| (own[1] ^ own[1] >> 31) as u32));
    if groups.len() < FEWEST_GROUPS {
        return None;
    }
    sizes.sort_unstable();
    let knee = |field: u32| Knee { fraction_bits, field: field.max(fraction_bits + 1) };
    let tried = SHARES.map(|share| {
        let knee = knee(sizes[(share * sizes.len() as f64) as usize] >> fraction_bits);
        let coarse = residual_bits(groups.iter().map(|own| own.map(|key| knee.split(key)[0])));
        (coarse + fine_bits(knee, &sizes), coarse, knee)
    });
    let (bits, coarse, best) = tried.into_iter().min_by(|one, other| one.0.total_cmp(&other.0))?;
    let plain = residual_bits(groups.iter().copied());
    (bits + LEAST_SAVING < plain && plain > FEWEST_BITS).then(|| {
        let domain = Domain::Linear(knee(best.field + (coarse - COARSE_BITS).max(0.0) as u32));
        Chosen {
            conversion: Conversion { low_bits, ..Conversion::whole(domain, Vec::new()) },
            ..*keys
        }
    })
}

/// The high bits of neighbouring keys. Runs are left out, as they cost little either way.
fn groups(rows: AnySlice<'_>, low_bits: u32) -> Vec<Group> {
    let step = (rows.len() / MOST_GROUPS).max(GROUP + 2);
    let all = with_slice!(rows, rows => Vec::from_iter(rows.windows(GROUP + 2).step_by(step).map(|own| {
        std::array::from_fn(|at| (own[at].key() >> low_bits) as i32)
    })));
    all.into_iter().filter(|own: &Group| own.windows(2).all(|two| two[0] != two[1])).collect()
}

/// For each number, if it is predicted from both sides.
fn residual_bits(groups: impl ExactSizeIterator<Item = Group>) -> f64 {
    let count = groups.len();
    let bits = |group: Group| {
        let halved = group.map(|own| own / 2);
        let size = |three: &[i32]| three[1].abs_diff(three[0].midpoint(three[2]));
        let sum: u64 = halved.windows(3).map(|own| u64::from(size(own))).sum();
        log2_fixed((sum / GROUP as u64).min(1 << 30) as i32 + 1) + 3 * LOG_ONE
    };
    f64::from(groups.map(bits).sum::<u32>()) / f64::from(LOG_ONE) / count as f64
}

/// For each of these sizes of keys.
fn fine_bits(Knee { fraction_bits, field }: Knee, sizes: &[u32]) -> f64 {
    let bits = |size: &u32| match field.saturating_sub(size >> fraction_bits) {
        0 => 0.0,
        lost if lost > fraction_bits => f64::from((size | 1).ilog2()) + 3.0 * GUESS_BITS,
        lost => f64::from(lost) + GUESS_BITS,
    };
    sizes.iter().map(bits).sum::<f64>() / sizes.len() as f64
}
