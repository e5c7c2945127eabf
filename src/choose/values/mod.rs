//! Looks at a layer's values and proposes how to map them.

mod fill;
mod packing;
#[cfg(test)]
mod tests;

use super::numbers::Numbers;
use super::probe::{Probe, at_once};
use crate::transform::prepare::{Fill, ValueMap, Values};
use crate::volume::{AnySlice, Brick, Patch};

/// Values that span less than this leave 16-bit words the headroom that lifting needs.
const NARROW_SPAN: i64 = 1 << 14;

pub struct Analysis {
    pub plain: ValueMap,
    /// The same with value packing, where the values leave gaps.
    pub packed: Option<ValueMap>,
    /// The highest value less the lowest, fill values apart.
    pub span: i64,
    /// The lowest and the highest value, fill values included.
    pub keys: [i64; 2],
}

pub async fn analyse(numbers: Numbers<'_>) -> Analysis {
    let (survey, brick) = (numbers.survey_rows().await, &numbers.probe.brick);
    let survey = survey.as_slice();
    // Holes would be filled from the padding too.
    let found = match numbers.has_holes() {
        true => None,
        false => with_integers!(survey, survey => fill::find(survey, brick.dims()[2])),
    };
    analyse_beside(numbers, survey, found).await
}

/// That of values with this span, once they are centred.
pub fn lowest_word(span: i64) -> i32 {
    -((span + 1) / 2) as i32
}

/// `survey` has the survey's rows, in which a fill value may have been `found`.
async fn analyse_beside(
    numbers: Numbers<'_>,
    survey: AnySlice<'_>,
    found: Option<fill::Found>,
) -> Analysis {
    let skipped = found.map(|found| found.value);
    let range @ [lowest, highest] = numbers.range(skipped).await;
    let keys = skipped.map_or(range, |fill| [fill.min(lowest), fill.max(highest)]);
    let span = highest - lowest;
    let fill = found.map_or_else(Fill::default, |found| Fill {
        values: vec![found.value as i32],
        substitute: found.substitute as i32,
    });
    let map = |values, span| ValueMap {
        values: vec![values],
        fill: fill.clone(),
        ..ValueMap::identity(span >= NARROW_SPAN)
    };
    let packed = packing::find(numbers, survey, skipped, range).await.map(|palette| {
        let span = palette.len() as i64 - 1;
        map(Values::Palette(palette), span)
    });
    let middle = lowest + (span + 1) / 2;
    Analysis { plain: map(Values::Offset(middle as i32), span), packed, span, keys }
}

/// A map with values of its own for each channel, if one of them leaves gaps that the others fill.
pub async fn apart(numbers: Numbers<'_>, shared: &ValueMap) -> Option<ValueMap> {
    const SURVEY_SAMPLES: usize = 1 << 12;
    let (isa, brick) = (numbers.probe.isa, &numbers.probe.brick);
    let [frames, depth, height, width, channels] = brick.extent;
    let single = Brick { extent: [frames, depth, height, width, 1], ..*brick };
    let rows = |step: usize| {
        let dims = [1, (single.samples() / width).div_ceil(step), width];
        (0..channels)
            .map(|channel| Patch::rows(channel * single.samples(), dims, [0, step * width]))
            .collect()
    };
    let surveys = numbers.patches(rows((single.samples() / SURVEY_SAMPLES) | 1)).await;
    if numbers.has_holes() || !surveys.as_slice().parts(channels).any(packing::has_gaps) {
        return None;
    }
    let all = numbers.patches(rows(1)).await;
    let mut map = ValueMap { wide: false, values: Vec::new(), ..shared.clone() };
    for samples in all.as_slice().parts(channels) {
        let probe = Probe::new(isa, &single, samples);
        let survey = at_once(probe.survey_rows());
        let Analysis { plain, packed, .. } =
            at_once(analyse_beside(Numbers::direct(&probe), survey.as_slice(), None));
        let own = packed.unwrap_or(plain);
        map.wide |= own.wide;
        map.values.extend(own.values);
    }
    let has_palette = map.values.iter().any(|own| matches!(own, Values::Palette(_)));
    has_palette.then_some(map)
}
