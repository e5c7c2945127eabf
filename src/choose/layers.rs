//! Decides what a brick's layers are, and plans each. This is the same for every device.

use super::conversion::{Chosen, Fixed, Precision, Scale, exact, fine};
use super::lossless::{mask_plan, noise_plan, plan};
use super::lossy::lossy_plan;
use super::numbers::Numbers;
use super::probe::Probe;
use super::values::{Analysis, analyse};
use super::{Goal, named, v1};
use crate::Effort;
use crate::base::Version;
use crate::coder::WordBuffers;
use crate::format::Plan;
use crate::format::container::Span;
use crate::format::record::{self, Segments};
use crate::transform::layers::{Converter, Survey};
use crate::transform::wavelet::Filter;
use crate::volume::Brick;

pub struct Layers {
    /// Without one, the only layer is the samples themselves.
    pub converter: Option<Converter>,
    pub plans: Vec<Plan>,
    /// What the samples of coarse levels must stay within.
    pub span: Span,
}

impl Layers {
    /// Lossy wherever the goal has a precision.
    pub(super) async fn as_asked(probe: Probe<'_>, goal: &Goal, buffers: &mut WordBuffers) -> Self {
        let precision = goal.precision;
        let mut layers = if precision.is_none() && probe.sample_type.is_direct() {
            let numbers = Numbers::direct(&probe);
            let analysis = analyse(numbers).await;
            let span = analysis.keys;
            let plans = vec![first_plan(numbers, analysis, goal, buffers).await];
            Self { converter: None, plans, span }
        } else {
            Self::converted(probe, goal, precision, buffers).await
        };
        for plan in &mut layers.plans {
            (plan.code_block, plan.is_quick) = (goal.code_block, goal.effort == Effort::Fast);
        }
        if goal.version == Version::V1 {
            v1::restate(layers.converter.as_mut(), &mut layers.plans);
        }
        layers
    }

    async fn converted(
        mut probe: Probe<'_>,
        goal: &Goal,
        precision: Option<Precision>,
        buffers: &mut WordBuffers,
    ) -> Self {
        let mut span = [goal.data.low, goal.data.high];
        let (Chosen { conversion, data }, first) = match precision {
            None => (exact(&probe, &goal.data, goal.version).await, None),
            Some(precision) => {
                let own = probe.extremes(None, goal.data).await;
                // The fill values of integers may lie in their planes, so the span must hold them.
                if probe.sample_type.is_direct() {
                    span = match own.count == probe.brick.samples() as u64 {
                        true => own.keys(),
                        false => probe.extremes(None, Survey::EVERYTHING).await.keys(),
                    };
                }
                lossy(&mut probe, own, goal, precision, buffers).await
            }
        };
        let mut plans = Vec::from_iter(first);
        for index in plans.len()..conversion.number_layers() {
            let numbers = Numbers::layer(&probe, &conversion, index, data);
            let analysis = analyse(numbers).await;
            plans.push(match index {
                1.. if goal.version != Version::V1 => {
                    plan(numbers, analysis, goal.effort, buffers).await
                }
                _ => first_plan(numbers, analysis, goal, buffers).await,
            });
        }
        plans.extend(conversion.knee().map(|_| noise_plan(&probe.brick)));
        plans.extend(conversion.has_mask().then(|| mask_plan(&probe.brick)));
        Self { converter: Some(Converter { rounding: probe.rounding, conversion }), plans, span }
    }

    pub fn version(&self) -> Version {
        self.plans.first().map_or(Version::V2, |plan| plan.version)
    }

    /// `planes` has the chunks of every plane of every layer. `None` if the samples are smaller as they are.
    pub fn record(
        &self,
        planes: &[Vec<Vec<u8>>],
        brick: &Brick,
        raw_bytes: usize,
    ) -> Option<Segments> {
        let conversion = self.converter.as_ref().map(|own| &own.conversion);
        self.plans
            .first()
            .and_then(|_| record::write(conversion, &self.plans, planes, brick, raw_bytes))
    }
}

/// For a first layer that keeps every bit. Only that takes a wavelet which the caller has named.
async fn first_plan(
    numbers: Numbers<'_>,
    analysis: Analysis,
    goal: &Goal,
    buffers: &mut WordBuffers,
) -> Plan {
    match goal.transform.filter() {
        Some(filter) if goal.version != Version::V1 || filter == Filter::CDF_5_3 => {
            named::plan(numbers, analysis, filter, goal.effort, buffers).await
        }
        _ if goal.version == Version::V1 => v1::plan(numbers, analysis, goal.effort, buffers).await,
        _ => plan(numbers, analysis, goal.effort, buffers).await,
    }
}

/// The conversion, and the plan of the first layer if that is a lossy one. `own` is the brick's data.
async fn lossy(
    probe: &mut Probe<'_>,
    own: Survey,
    goal: &Goal,
    precision: Precision,
    buffers: &mut WordBuffers,
) -> (Chosen, Option<Plan>) {
    let scale = Scale::new(probe, own, precision).await;
    let Some(fixed) = scale.as_ref().and_then(Fixed::new) else {
        return (fine(probe, scale, &goal.data, precision, goal.version).await, None);
    };
    if probe.is_blind {
        return (fixed.quantized(), None);
    }
    let in_units = fixed.in_units();
    let numbers = Numbers::layer(probe, &in_units.conversion, 0, own);
    match lossy_plan(numbers, &fixed, precision, goal, buffers).await {
        Some(plan) => (in_units, Some(plan)),
        None => (fixed.quantized(), None),
    }
}
