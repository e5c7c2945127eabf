//! Encodes boxes of new samples to suit a file that exists.

use super::compression::Compression;
use super::output::workers_for;
use super::recipe::Recipe;
use super::{Settings, ValueRules};
use crate::choose::{Goal, Precision};
use crate::engine::queue::Deliver;
use crate::engine::{Encoded, encode_bricks};
use crate::format::container::Header;
use crate::volume::{AnyView, AnyView5, Brick};
use crate::{Effort, Error, Mode, Result};

#[derive(Clone)]
pub struct PatchCoder {
    pub settings: Settings,
    recipe: Recipe,
    pub is_blind: bool,
}

impl PatchCoder {
    /// One that keeps every bit.
    pub fn exact(settings: &Settings, header: &Header) -> Self {
        let effort = if header.is_archive { Effort::Archive } else { Effort::Normal };
        Self {
            settings: settings.clone(),
            recipe: Recipe { coder: header.coder, effort, ..Recipe::default() },
            is_blind: false,
        }
    }

    /// One that keeps a bound on stored values, and those exactly that `rules` and `padding` set apart.
    pub fn within(self, bound: f64, rules: ValueRules, padding: Option<[f64; 2]>) -> Self {
        Self {
            recipe: Recipe { mode: Mode::MaxError(bound), rules, padding, ..self.recipe },
            ..self
        }
    }

    /// Delivers `boxes` in order. Their origins are in `samples`.
    pub fn encode(
        &self,
        samples: &AnyView5<'_>,
        boxes: &[Brick],
        deliver: Deliver<'_, Encoded>,
    ) -> Result<()> {
        let all: AnyView<'_> = with_array!(AnyView: samples, view => view.view().into_dyn().into());
        let goal = self.goal(&|own| own.goal(&all))?;
        let workers = workers_for(&self.settings, boxes, &goal)?;
        encode_bricks(&self.settings.device, workers, samples, boxes, &goal, deliver)
    }

    /// As [`encode`](Self::encode), on the GPU that holds the samples.
    #[cfg(feature = "gpu")]
    pub fn encode_resident(
        &self,
        samples: &crate::engine::gpu::Resident<'_>,
        boxes: &[Brick],
        deliver: Deliver<'_, Encoded>,
    ) -> Result<()> {
        let goal = self.goal(&|own| own.resident_goal(samples, boxes))?;
        crate::engine::encode_resident(
            self.settings.workers(boxes.len())?,
            samples,
            boxes,
            &goal,
            deliver,
        )
    }

    fn goal(&self, survey: &dyn Fn(Compression<'_>) -> Result<Goal>) -> Result<Goal> {
        let (settings, recipe) = (&self.settings, &self.recipe);
        let precision = recipe.mode.setting().map(Precision::Bound);
        let goal = match survey(Compression { settings, recipe }) {
            // Lossy coding cannot keep several fill values that lie among the data.
            Err(Error::InvalidSetting(_)) if precision.is_some() => survey(Compression {
                settings,
                recipe: &Recipe { mode: Mode::Lossless, ..recipe.clone() },
            })?,
            goal => goal?.with_precision(precision),
        };
        Ok(Goal { is_blind: self.is_blind, ..goal })
    }
}
