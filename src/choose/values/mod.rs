//! Looks at a layer's values and proposes how to map them.

mod fill;
mod packing;
#[cfg(test)]
mod tests;

use super::numbers::Numbers;
use crate::transform::prepare::{Fill, ValueMap, Values};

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
    let skipped = found.map(|found| found.value);
    let range @ [lowest, highest] = numbers.range(skipped).await;
    let keys = skipped.map_or(range, |fill| [fill.min(lowest), fill.max(highest)]);
    let span = highest - lowest;
    let fill = found.map_or_else(Fill::default, |found| Fill {
        values: vec![found.value as i32],
        substitute: found.substitute as i32,
    });
    let map = |values, span| ValueMap {
        wide: span >= NARROW_SPAN,
        values,
        fill: fill.clone(),
        colour: false,
    };
    let packed = packing::find(numbers, survey, skipped, range).await.map(|palette| {
        let span = palette.len() as i64 - 1;
        map(Values::Palette(palette), span)
    });
    let middle = lowest + (span + 1) / 2;
    Analysis { plain: map(Values::Offset(middle as i32), span), packed, span, keys }
}
