//! Decides what a brick's layers are, and plans each. This is the same for every device.

use super::choose;
use super::cpu::Workspace;
use super::plan::Plan;
use super::record::{self, Segments};
use crate::convert::{self, Conversion, Converted, Fixed, Precision, Survey};
use crate::cpu::Isa;
use crate::volume::Brick;
use crate::{CodeBlock, Coder, Effort, Sample, SampleType};

/// What every brick of a volume must keep.
#[derive(Clone, Copy)]
pub struct Goal {
    pub data: Survey,
    /// `None` for every bit.
    pub precision: Option<Precision>,
    pub coder: Coder,
    pub effort: Effort,
    pub code_block: Option<CodeBlock>,
}

pub struct Layers {
    conversion: Option<Conversion>,
    /// Empty where the one layer is the samples themselves.
    numbers: Vec<Vec<i32>>,
    pub plans: Vec<Plan>,
}

impl Layers {
    /// `samples` holds the brick, channel after channel.
    pub fn new<T: Sample>(
        isa: Isa,
        samples: &[T],
        brick: &Brick,
        goal: &Goal,
        workspace: &mut Workspace,
    ) -> Self {
        let mut layers = Self::choose(isa, samples, brick, goal, workspace);
        layers.plans.iter_mut().for_each(|plan| plan.code_block = goal.code_block);
        layers
    }

    fn choose<T: Sample>(
        isa: Isa,
        samples: &[T],
        brick: &Brick,
        goal: &Goal,
        workspace: &mut Workspace,
    ) -> Self {
        let (dims, data) = (brick.dims(), &goal.data);
        let precision = goal.precision.filter(|&precision| match precision {
            Precision::Bound(bound) => {
                bound >= if T::TYPE.is_float() { f64::MIN_POSITIVE } else { 1.0 }
            }
            Precision::Step(_) => true,
        });
        let Some(precision) = precision else {
            return with_integer_type!(T::TYPE, I => {
                let plan = choose::plan::<I>(isa, bytemuck::cast_slice(samples), brick, goal.effort, workspace);
                Self { conversion: None, numbers: Vec::new(), plans: vec![plan] }
            }, _ => Self::planned(isa, convert::exact(samples, dims, data), None, brick, goal.effort, workspace));
        };
        let Some(fixed) = Fixed::new(isa, samples, dims, data, precision) else {
            return Self::planned(
                isa,
                convert::fine(isa, samples, dims, data, precision),
                None,
                brick,
                goal.effort,
                workspace,
            );
        };
        let plan = choose::lossy_plan(isa, &fixed, precision, goal, brick, workspace);
        let converted =
            if plan.is_some() { fixed.into_converted() } else { fixed.into_quantized(isa) };
        Self::planned(isa, converted, plan, brick, goal.effort, workspace)
    }

    /// Plans all layers but the first if that has a plan.
    fn planned(
        isa: Isa,
        converted: Converted,
        first: Option<Plan>,
        brick: &Brick,
        effort: Effort,
        workspace: &mut Workspace,
    ) -> Self {
        let Converted { conversion, layers: numbers } = converted;
        let mut plans = Vec::from_iter(first);
        for (index, layer) in numbers.iter().enumerate().skip(plans.len()) {
            let is_mask = conversion.has_mask() && index + 1 == numbers.len();
            plans.push(if is_mask {
                choose::mask_plan(brick)
            } else {
                choose::plan(isa, layer, brick, effort, workspace)
            });
        }
        Self { conversion: Some(conversion), numbers, plans }
    }

    /// The plan, the type and the bytes of each layer.
    pub fn each<'a, T: Sample>(
        &'a self,
        samples: &'a [T],
    ) -> impl Iterator<Item = (&'a Plan, SampleType, &'a [u8])> + Clone {
        self.plans.iter().enumerate().map(move |(index, plan)| match self.numbers.get(index) {
            Some(numbers) => (plan, SampleType::I32, bytemuck::cast_slice(numbers)),
            None => (plan, T::TYPE, bytemuck::cast_slice(samples)),
        })
    }

    /// `planes` has the chunks of every plane of every layer.
    pub fn record<T: Sample>(&self, planes: &[Vec<Vec<u8>>], samples: &[T]) -> Segments {
        record::write(self.conversion.as_ref(), &self.plans, planes, bytemuck::cast_slice(samples))
    }
}
