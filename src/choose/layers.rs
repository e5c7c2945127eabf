//! Decides what a brick's layers are, and plans each. This is the same for every device.

use super::lossless::{mask_plan, plan};
use super::lossy::lossy_plan;
use super::{Effort, Goal};
use crate::coder::WordBuffers;
use crate::format::Plan;
use crate::format::container::Span;
use crate::format::record::{self, Segments};
use crate::simd::Isa;
use crate::transform::layers::{Conversion, Converted, Fixed, Precision, exact, fine};
use crate::transform::prepare::{analyse, key_range};
use crate::volume::{AnySlice, Brick};

pub struct Layers {
    conversion: Option<Conversion>,
    /// Empty where the one layer is the samples themselves.
    numbers: Vec<Vec<i32>>,
    pub plans: Vec<Plan>,
    /// What the samples of coarse levels must stay within.
    pub span: Span,
}

impl Layers {
    /// `samples` holds the brick, channel after channel.
    pub fn choose(
        isa: Isa,
        samples: AnySlice<'_>,
        brick: &Brick,
        goal: &Goal,
        buffers: &mut WordBuffers,
    ) -> Self {
        let (sample_type, effort) = (samples.sample_type(), goal.effort);
        let least_bound = if sample_type.is_float() { f64::MIN_POSITIVE } else { 1.0 };
        let precision = goal.precision.filter(|&precision| match precision {
            Precision::Bound(bound) => bound >= least_bound,
            Precision::Step(_) => true,
        });
        let mut layers = if precision.is_none() && sample_type.is_direct() {
            let analysis = analyse(isa, samples, brick.dims()[2]);
            let span = analysis.keys;
            let plans = vec![plan(isa, samples, analysis, brick, effort, buffers)];
            Self { conversion: None, numbers: Vec::new(), plans, span }
        } else {
            let (converted, first) = convert(isa, samples, brick, goal, precision, buffers);
            let plans = plan_rest(isa, &converted, first, brick, effort, buffers);
            // The fill values of integers may lie in their planes, so the span must hold them.
            let span = if sample_type.is_direct() {
                key_range(isa, samples)
            } else {
                [goal.data.low, goal.data.high]
            };
            Self { conversion: Some(converted.conversion), numbers: converted.layers, plans, span }
        };
        layers.plans.iter_mut().for_each(|plan| plan.code_block = goal.code_block);
        layers
    }

    /// The plan and the numbers of each layer.
    pub fn each<'a>(
        &'a self,
        samples: AnySlice<'a>,
    ) -> impl Iterator<Item = (&'a Plan, AnySlice<'a>)> {
        let numbers = self.numbers.iter().map(|layer| AnySlice::new(layer));
        self.plans.iter().zip(numbers.chain([samples]))
    }

    /// `planes` has the chunks of every plane of every layer.
    pub fn record(&self, planes: &[Vec<Vec<u8>>], samples: AnySlice<'_>) -> Segments {
        record::write(self.conversion.as_ref(), &self.plans, planes, samples.bytes())
    }
}

/// The layers, and the plan of the first if that is a lossy one.
fn convert(
    isa: Isa,
    samples: AnySlice<'_>,
    brick: &Brick,
    goal: &Goal,
    precision: Option<Precision>,
    buffers: &mut WordBuffers,
) -> (Converted, Option<Plan>) {
    let (dims, data) = (brick.dims(), &goal.data);
    let Some(precision) = precision else { return (exact(samples, dims, data), None) };
    let Some(fixed) = Fixed::new(isa, samples, dims, data, precision) else {
        return (fine(isa, samples, dims, data, precision), None);
    };
    match lossy_plan(isa, &fixed, precision, goal, brick, buffers) {
        Some(plan) => (fixed.into_converted(), Some(plan)),
        None => (fixed.into_quantized(isa), None),
    }
}

/// The plans of all layers, of which the first may have one already.
fn plan_rest(
    isa: Isa,
    Converted { conversion, layers }: &Converted,
    first: Option<Plan>,
    brick: &Brick,
    effort: Effort,
    buffers: &mut WordBuffers,
) -> Vec<Plan> {
    let mut plans = Vec::from_iter(first);
    for (index, layer) in layers.iter().enumerate().skip(plans.len()) {
        let (is_mask, layer) =
            (conversion.has_mask() && index + 1 == layers.len(), AnySlice::new(layer));
        plans.push(if is_mask {
            mask_plan(brick)
        } else {
            plan(isa, layer, analyse(isa, layer, brick.dims()[2]), brick, effort, buffers)
        });
    }
    plans
}
