//! One layer of a brick, of which only the parts that are looked at are converted.

use super::probe::{Layer, Probe};
use crate::transform::layers::{Conversion, Survey, convert, convert_with_holes};
use crate::volume::{AnySlice, Patch, SampleBuffer};

#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    pub probe: &'a Probe<'a>,
    /// Without one, they are the samples themselves.
    layer: Layer<'a>,
    /// The brick's samples that have numbers.
    data: Survey,
}

impl<'a> Numbers<'a> {
    pub fn direct(probe: &'a Probe<'a>) -> Self {
        Self { probe, layer: None, data: Survey::EVERYTHING }
    }

    pub fn layer(
        probe: &'a Probe<'a>,
        conversion: &'a Conversion,
        index: usize,
        data: Survey,
    ) -> Self {
        Self { probe, layer: Some((conversion, index)), data }
    }

    pub fn is_converted(&self) -> bool {
        self.layer.is_some()
    }

    pub fn has_holes(&self) -> bool {
        self.layer.is_some_and(|(conversion, _)| conversion.has_mask())
    }

    /// Patches with slices of one size. Holes are filled from each slice alone.
    pub async fn patches(&self, patches: Vec<Patch>) -> SampleBuffer {
        let slice = patches.first().map_or([1; 2], |patch| [patch.extent[3], patch.extent[4]]);
        let (samples, mut layers) = (self.probe.patches(patches).await, Vec::new());
        let Some((conversion, index)) = self.layer else { return samples };
        let count = samples.as_slice().len();
        convert(self.probe.isa, conversion, samples.as_slice(), slice, &mut layers);
        AnySlice::new(&layers[index * count..][..count]).into()
    }

    /// As [`Probe::survey_rows`], with the holes left out.
    pub async fn survey_rows(&self) -> SampleBuffer {
        let (samples, mut layers) = (self.probe.survey_rows().await, Vec::new());
        let Some((conversion, index)) = self.layer else { return samples };
        convert_with_holes(self.probe.isa, conversion, samples.as_slice(), &mut layers);
        AnySlice::new(conversion.outside_holes(&mut layers, index)).into()
    }

    /// The lowest and the highest, apart from `skipped`; zeros if there are none.
    pub async fn range(&self, skipped: Option<i64>) -> [i64; 2] {
        let all = Survey { skipped, ..Survey::EVERYTHING };
        let Some((conversion, 0)) = self.layer else {
            return self.probe.extremes(self.layer, all).await.keys();
        };
        // High bits rise with the keys, so only a skipped number at one end needs another look.
        let high_bits = |key| conversion.number(self.probe.sample_type, key) >> conversion.low_bits;
        let mut data = self.data;
        if let Some(skipped) = skipped {
            let [low, high] = [data.low, data.high];
            if high_bits(low) == skipped {
                data.low = last_key(high, low, |key| high_bits(key) > skipped);
            } else if high_bits(high) == skipped {
                data.high = last_key(low, high, |key| high_bits(key) < skipped);
            }
        }
        if data != self.data {
            data = self.probe.extremes(None, data).await;
        }
        if data.count == 0 { [0; 2] } else { [data.low, data.high].map(high_bits) }
    }

    pub async fn distinct(&self, among: Survey, most: usize) -> Option<Vec<i64>> {
        self.probe.distinct(self.layer, among, most).await
    }
}

/// The last key that `suits`, on the way from one that does to one that does not.
fn last_key(mut good: i64, mut bad: i64, suits: impl Fn(i64) -> bool) -> i64 {
    while good.abs_diff(bad) > 1 {
        let middle = good.midpoint(bad);
        *(if suits(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}
