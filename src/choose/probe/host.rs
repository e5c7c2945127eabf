//! Answers questions about samples that are at hand.

use foldhash::HashSet;

use super::{Answer, FloatBits, Question, Subject};
use crate::SampleType;
use crate::simd::{Isa, vectorized};
use crate::transform::klt::covariance;
use crate::transform::layers::{Survey, convert, convert_with_holes};
use crate::volume::{AnySlice, Integer, Number, Patch, SampleBuffer};

/// Spans up to this are marked in a table; wider ones are hashed.
const LARGEST_TABLE: u64 = 1 << 17;

/// `samples` have had the subject's rounding.
pub fn answer_here(isa: Isa, samples: AnySlice<'_>, question: &Question) -> Answer {
    let mut numbers = Vec::new();
    match *question {
        Question::Patches(ref patches) => Answer::Samples(copy(samples, patches)),
        Question::Extremes(ref subject, among) => {
            Answer::Extremes(among.within(isa, seen(isa, samples, subject, &mut numbers)))
        }
        Question::Products(brick, ref converter, ref samplings) => {
            convert(
                isa,
                &converter.conversion,
                samples,
                [brick.extent[2], brick.extent[3]],
                &mut numbers,
            );
            Answer::Sums(samplings.iter().map(|own| covariance::sums(isa, &numbers, own)).collect())
        }
        Question::FloatBits(_, among) => Answer::FloatBits(float_bits(isa, samples, among)),
        Question::Distinct { ref subject, among, is_outside, most } => {
            let samples = seen(isa, samples, subject, &mut numbers);
            let is_narrow = among.high.abs_diff(among.low) < LARGEST_TABLE;
            Answer::Distinct(if samples.sample_type().is_direct() && is_narrow && !is_outside {
                Some(with_integers!(samples, samples => marked(samples, among)))
                    .filter(|keys| keys.len() <= most)
            } else {
                with_slice!(samples, samples => hashed(samples, |key| among.holds(key) != is_outside, most))
            })
        }
    }
}

fn copy(samples: AnySlice<'_>, patches: &[Patch]) -> SampleBuffer {
    let (mut copied, kind) = (SampleBuffer::default(), samples.sample_type());
    let mut rest = copied.resize(kind, patches.iter().map(Patch::samples).sum());
    for patch in patches {
        patch
            .copy(samples, rest.split_off_mut(..patch.samples() * kind.size()).unwrap_or_default());
    }
    copied
}

fn seen<'a>(
    isa: Isa,
    samples: AnySlice<'a>,
    subject: &Subject,
    numbers: &'a mut Vec<i32>,
) -> AnySlice<'a> {
    let Some((conversion, layer)) = &subject.layer else { return samples };
    convert_with_holes(isa, conversion, samples, numbers);
    AnySlice::new(conversion.outside_holes(numbers, *layer))
}

/// Of the samples `among` some finite ones. Integers have none.
pub fn float_bits(isa: Isa, samples: AnySlice<'_>, among: Survey) -> FloatBits {
    match samples.sample_type() {
        SampleType::F16 => {
            bits_of::<half::f16>(bytemuck::cast_slice(samples.bytes()), among, 10, 15)
        }
        SampleType::F32 => match isa {
            Isa::Reference => bits_of::<f32>(bytemuck::cast_slice(samples.bytes()), among, 23, 127),
            _ => {
                vectorized!(isa, _ => bits_of_singles(bytemuck::cast_slice(samples.bytes()), among))
            }
        },
        SampleType::F64 => bits_of::<f64>(bytemuck::cast_slice(samples.bytes()), among, 52, 1023),
        _ => FloatBits::NONE,
    }
}

fn bits_of<T: Number>(samples: &[T], among: Survey, fraction_bits: i32, bias: i32) -> FloatBits {
    let own = |key: i64| {
        let magnitude = key ^ key >> 63;
        if magnitude == 0 {
            return FloatBits { has_minus_zero: key == FloatBits::MINUS_ZERO, ..FloatBits::NONE };
        }
        let field = ((magnitude >> fraction_bits) as i32).max(1);
        let significand = magnitude - (i64::from(field - 1) << fraction_bits);
        let [lowest, highest] = [significand.trailing_zeros(), significand.ilog2()]
            .map(|bit| bit as i32 + field - bias - fraction_bits);
        FloatBits { lowest, highest, precision: highest - lowest, has_minus_zero: false }
    };
    let keys = samples.iter().map(|sample| sample.key()).filter(|&key| among.holds(key));
    keys.map(own).fold(FloatBits::NONE, FloatBits::and)
}

/// The same in 32 bits and with no branch. The exponent of a float is the place of its highest bit.
#[inline(always)]
fn bits_of_singles(samples: &[f32], among: Survey) -> FloatBits {
    let narrow = |key: i64| key.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    // That of a NaN, which is not among them anyway.
    let [low, high, skipped] =
        [among.low, among.high, among.skipped.unwrap_or(i64::MAX)].map(narrow);
    let (mut all, mut minus_zeros) = (FloatBits::NONE, 0);
    for sample in samples {
        let key = sample.key() as i32;
        let (magnitude, is_held) =
            (key ^ key >> 31, (low <= key) & (key <= high) & (key != skipped));
        let field = (magnitude >> 23).max(1);
        let significand = magnitude - ((field - 1) << 23);
        let place = |bits: i32| ((bits as f32).to_bits() >> 23) as i32 + field - 2 * 127 - 23;
        let (lowest, highest) = (place(significand & -significand), place(significand));
        let counts = -i32::from(is_held & (magnitude != 0));
        let or = |own: i32, none: i32| own & counts | none & !counts;
        all.lowest = all.lowest.min(or(lowest, FloatBits::NONE.lowest));
        all.highest = all.highest.max(or(highest, FloatBits::NONE.highest));
        all.precision = all.precision.max(or(highest - lowest, FloatBits::NONE.precision));
        minus_zeros |= i32::from(is_held & (key == FloatBits::MINUS_ZERO as i32));
    }
    FloatBits { has_minus_zero: minus_zeros != 0, ..all }
}

/// Keys out of range land in a spare last slot.
fn marked<T: Integer>(samples: &[T], among: Survey) -> Vec<i64> {
    let spare = among.high.abs_diff(among.low) + 1;
    let mut table = vec![false; spare as usize + 1];
    for sample in samples {
        table[(sample.value().wrapping_sub(among.low) as u64).min(spare) as usize] = true;
    }
    let keys = (among.low..=among.high).zip(table);
    keys.filter_map(|(key, seen)| (seen && among.holds(key)).then_some(key)).collect()
}

fn hashed<T: Number>(samples: &[T], counts: impl Fn(i64) -> bool, most: usize) -> Option<Vec<i64>> {
    let (mut seen, mut last) = (HashSet::default(), None);
    for key in samples.iter().map(|sample| sample.key()).filter(|&key| counts(key)) {
        if last.replace(key) != Some(key) && seen.insert(key) && seen.len() > most {
            return None;
        }
    }
    let mut keys = Vec::from_iter(seen);
    keys.sort_unstable();
    Some(keys)
}
