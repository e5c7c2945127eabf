//! Looks at a brick's values and proposes how to map them.

use super::{Fill, ValueMap, Values, fill, packing};
use crate::simd::{Isa, vectorized};
use crate::volume::{AnySlice, Integer};

/// Values that span less than this leave 16-bit words the headroom that lifting needs.
const NARROW_SPAN: i64 = 1 << 14;
/// About how many samples the searches for fill values and sparse values read.
const SURVEY_SAMPLES: usize = 1 << 14;

pub struct Analysis {
    pub plain: ValueMap,
    /// The same with value packing, where the values leave gaps.
    pub packed: Option<ValueMap>,
    /// The highest value less the lowest, fill values apart.
    pub span: i64,
    /// As [`key_range`].
    pub keys: [i64; 2],
}

/// `samples` are whole rows of `width`.
pub fn analyse(isa: Isa, samples: AnySlice<'_>, width: usize) -> Analysis {
    with_integers!(samples, samples => analyse_typed(isa, samples, width))
}

/// The keys of the lowest and the highest sample, fill values included.
pub fn key_range(isa: Isa, samples: AnySlice<'_>) -> [i64; 2] {
    with_integers!(samples, samples => range(isa, samples, None).map(Integer::value))
}

fn analyse_typed<T: Integer>(isa: Isa, samples: &[T], width: usize) -> Analysis {
    let survey = survey_rows(samples, width);
    let found = fill::find(&survey);
    let skipped = found.map(|found| found.value);
    let [lowest, highest] = range(isa, samples, found);
    let keys = [
        skipped.map_or(lowest, |fill| fill.min(lowest)),
        skipped.map_or(highest, |fill| fill.max(highest)),
    ];
    let span = highest.value() - lowest.value();
    let fill = found.map_or_else(Fill::default, |found| Fill {
        values: vec![found.value.to_bits()],
        substitute: found.substitute.to_bits(),
    });
    let map = |values, span| ValueMap {
        wide: span >= NARROW_SPAN,
        values,
        fill: fill.clone(),
        colour: false,
    };
    let packed = packing::find(samples, &survey, skipped, lowest, span).map(|palette| {
        let span = palette.len() as i64 - 1;
        map(Values::Palette(palette), span)
    });
    let middle = lowest.value() + (span + 1) / 2;
    Analysis {
        plain: map(Values::Offset(middle as i32), span),
        packed,
        span,
        keys: keys.map(T::value),
    }
}

/// Rows spread over the brick. The step is odd, so that they shift from slice to slice.
fn survey_rows<T>(samples: &[T], width: usize) -> Vec<&[T]> {
    let step = (samples.len() / SURVEY_SAMPLES) | 1;
    samples.chunks_exact(width).step_by(step).collect()
}

/// The lowest and the highest sample, fill values apart.
fn range<T: Integer>(isa: Isa, samples: &[T], fill: Option<fill::Found<T>>) -> [T; 2] {
    let (lowest, highest) = vectorized!(isa, _ => match fill {
        None => extremes(samples.iter().copied()),
        Some(fill::Found { value, substitute }) => {
            extremes(samples.iter().map(move |&sample| if sample == value { substitute } else { sample }))
        }
    });
    [lowest, highest]
}

/// As an array, the two would share one vector, and the loop would take a sample at a time.
#[inline(always)]
fn extremes<T: Integer>(samples: impl Iterator<Item = T>) -> (T, T) {
    let (mut lowest, mut highest) = (T::HIGHEST, T::LOWEST);
    for sample in samples {
        (lowest, highest) = (lowest.min(sample), highest.max(sample));
    }
    (lowest, highest)
}
