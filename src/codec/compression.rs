//! The steps of compressing a volume: its header, its survey, its goal and then its bricks.

use std::io::Write;

use super::digest::Digest;
use super::output::{Output, Whole};
use super::recipe::Recipe;
use super::settings::Settings;
use super::trials::Trials;
use super::{fixed_rate, rate, slabs, v1};
use crate::base::{Version, threads};
use crate::choose::{
    Goal, ReadBoxes, SHALLOW, are_frames_alike, brick_grid, fixed_rate_grid, has_plateaus, is_exact,
};
use crate::format::container::{Header, Source};
use crate::format::{BrickGrid, Preview};
use crate::simd::gather;
use crate::transform::layers::{Survey, survey_by, survey_marked, survey_padded};
use crate::volume::{AnyView, AnyView5, Brick, Layout, MOST_FILM_FRAMES, SampleBuffer};
use crate::{AnyArray, Coder, Effort, Error, Mode, Result, SampleType};

/// Fewer do not repay a thread for their survey.
const THREAD_SAMPLES: usize = 1 << 21;

pub struct Compression<'a> {
    pub settings: &'a Settings,
    pub recipe: &'a Recipe,
}

impl Compression<'_> {
    /// Returns the size of the stream.
    pub fn of_view(&self, samples: &AnyView<'_>, out: &mut (dyn Write + Send)) -> Result<u64> {
        let mut header = self.header(samples.shape(), samples.sample_type())?;
        let Some(volume) = samples.fold(&header.layout) else {
            // The time axes of a copy always merge.
            return self.of_view(&AnyArray::copy_of(samples).view(), out);
        };
        let read = &|boxes: &[Brick]| {
            let copy = |own| {
                let mut samples = SampleBuffer::default();
                gather(&volume, own, &mut samples);
                samples
            };
            Ok(boxes.iter().map(copy).collect())
        };
        self.settle_grid(&mut header, read)?;
        let (mut goal, whole) =
            (self.goal(samples)?, Whole::new(&volume, &self.recipe.attachments));
        rate::settle_bound(&mut header, &mut goal);
        if header.coder == Coder::Vq {
            return fixed_rate::compress(self.settings, &whole, &header, &goal, out);
        }
        let rival = self.settle_channels(&mut header, &mut goal, read)?;
        if rate::needs_trials(header.mode) {
            let settings = self.settings.for_trials();
            let trials = Trials { settings, whole: &whole, header: &header, goal: &goal };
            let (settled, best) =
                trials.run(rival, &|| self.lossless_grid(&header.layout, read))?;
            (header, goal) = (settled, best.as_ref().map_or(goal, |own| own.goal.clone()));
            if let Some(best) = best.filter(|_| self.settings.device.includes_cpu()) {
                return whole.copy(self.settings, &header, &best.bricks, out);
            }
        }
        whole.encode(self.settings, &header, &goal, out)
    }

    /// As [`of_view`](Self::of_view), slab by slab.
    pub fn of_source(
        &self,
        source: &dyn Source,
        shape: &[usize],
        kind: SampleType,
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        let mut header = self.header(shape, kind)?;
        let (needed, found) = (header.layout.raw_bytes(), source.size());
        if needed != found {
            return Err(Error::InvalidShape(format!(
                "{shape:?} of {kind} takes {needed} bytes, but the source has {found}"
            )));
        }
        rate::refuse_trials(header.mode)?;
        let layout = header.layout.clone();
        let read: ReadBoxes<'_> =
            &|boxes| boxes.iter().map(|own| slabs::read_box(source, &layout, own)).collect();
        self.settle_grid(&mut header, read)?;
        let memory = self.settings.slab_memory();
        let (plan, recipe) = (slabs::plan(&header, memory)?, self.recipe);
        let valid = recipe.has_marks().then(|| recipe.rules.valid_keys(kind));
        let mut digest = Digest::within(valid.unwrap_or(kind.finite_keys()));
        if !self.is_plain(kind) {
            let workers = self.settings.workers(1)?;
            slabs::each(source, &header.layout, (&plan, memory), &mut |_, samples| {
                digest.add(workers.isa, samples);
                workers.check_cancelled()
            })?;
        }
        let mut goal = self.goal(&digest.into_samples(kind).as_slice().as_view())?;
        rate::settle_bound(&mut header, &mut goal);
        self.settle_channels(&mut header, &mut goal, read)?;
        let plan = slabs::plan(&header, memory)?;

        let mut preview = Preview::blank(&header.layout, header.grid.count());
        let mut output = Output::begin(self.settings, &header, &self.recipe.attachments, out)?;
        slabs::each(source, &header.layout, (&plan, memory), &mut |slab, samples| {
            let samples = AnyView5::raster(kind, slab.extent, samples.bytes());
            preview.iter_mut().for_each(|preview| preview.add(&samples, slab.origin));
            output.encode(&samples, &slab.bricks, &goal)
        })?;
        output.finish(preview.map(|preview| preview.to_bytes()).as_deref())
    }

    pub fn header(&self, shape: &[usize], sample_type: SampleType) -> Result<Header> {
        let Recipe { coder, code_block, effort, mode, .. } = *self.recipe;
        if code_block.is_some() && coder != Coder::Ebcot {
            return Err(Error::InvalidSetting(format!(
                "code-blocks belong to ebcot, not to {coder}"
            )));
        }
        if let Some(count) =
            self.recipe.frames_together.filter(|own| !(1..=MOST_FILM_FRAMES).contains(own))
        {
            return Err(Error::InvalidSetting(format!(
                "{count} frames together are not from 1 to {MOST_FILM_FRAMES}"
            )));
        }
        let layout = self.recipe.layout(shape, sample_type)?;
        layout.check(&self.settings.limits).and(layout.check_addressable())?;
        let mode = self.recipe.rules.stored_mode(mode.validate()?, sample_type);
        self.recipe.check_suits(&layout, mode)?;
        let version = self.recipe.version()?;
        if version == Version::V1 {
            v1::refusals::check_settings(self.recipe, &layout)?;
            self.settings
                .device
                .includes_cpu()
                .then_some(())
                .ok_or_else(v1::refusals::not_on_a_gpu)?;
        }
        let grid = match coder {
            Coder::Vq => fixed_rate_grid(&layout),
            _ => brick_grid(&layout, mode, effort, self.recipe.frames_together()),
        };
        let is_archive = effort == Effort::Archive || coder == Coder::Vq;
        Ok(Header { version, grid, layout, coder, mode, limit: 0.0, is_archive })
    }

    /// The bricks of the lossless file. Each frame of a deep series has its own, if the frames are not alike.
    fn lossless_grid(&self, layout: &Layout, read: ReadBoxes<'_>) -> Result<BrickGrid> {
        let (effort, frames_together) = (self.recipe.effort, self.recipe.frames_together());
        let grid = brick_grid(layout, Mode::Lossless, effort, frames_together);
        let is_open = frames_together.is_none() && layout.extent()[1] > SHALLOW;
        let is_unlike = is_open
            && grid.bricks().take(1).any(|own| own.is_film())
            && !are_frames_alike(layout.extent(), read)?;
        Ok(if is_unlike { brick_grid(layout, Mode::Lossless, effort, Some(1)) } else { grid })
    }

    /// The size of such an array, and its most bricks, whichever grid its samples lead to.
    #[cfg(feature = "unstable-bindings")]
    pub fn most_bricks(&self, shape: &[usize], sample_type: SampleType) -> Result<(u64, usize)> {
        let (Header { layout, grid, .. }, effort) =
            (self.header(shape, sample_type)?, self.recipe.effort);
        let lossless = [self.recipe.frames_together(), Some(1)]
            .map(|own| brick_grid(&layout, Mode::Lossless, effort, own));
        Ok((
            layout.raw_bytes(),
            lossless
                .iter()
                .map(BrickGrid::count)
                .fold(grid.count().max(crate::choose::klt_grid(&layout, grid).count()), usize::max),
        ))
    }

    /// Lets the samples decide the bricks, where they have a say.
    pub fn settle_grid(&self, header: &mut Header, read: ReadBoxes<'_>) -> Result<()> {
        let (layout, frames) = (&header.layout, header.grid.brick_extent()[0]);
        let is_open = self.recipe.frames_together().is_none()
            && layout.extent()[1] > SHALLOW
            && header.coder != Coder::Vq;
        // Labels are rounded or kept exactly, and gain more from their slices than from other frames.
        if is_exact(header.mode, layout.sample_type())
            || is_open && frames > 1 && has_plateaus(layout.extent(), read)?
        {
            header.grid = self.lossless_grid(layout, read)?;
        }
        Ok(())
    }

    /// Whether the samples are coded as they are, with no survey.
    pub fn is_plain(&self, kind: SampleType) -> bool {
        kind.is_direct() && !self.recipe.is_lossy() && self.recipe.fill_value.is_none()
    }

    pub fn goal(&self, samples: &AnyView<'_>) -> Result<Goal> {
        let workers = self.settings.workers(samples.len() / THREAD_SAMPLES)?;
        let over = &mut |among: Survey| {
            let parts = samples.parts(workers.threads);
            let narrowed = threads::map(&parts, |part| {
                self.settings.device.hosting(|| among.over(workers.isa, part))
            });
            Ok(narrowed.into_iter().fold(among.emptied(), Survey::and))
        };
        self.goal_by(over, samples.sample_type(), samples.len() as u64)
    }

    /// For `total` samples, to whose data `over` narrows a survey. It has no precision yet.
    pub fn goal_by(
        &self,
        over: &mut dyn FnMut(Survey) -> Result<Survey>,
        kind: SampleType,
        total: u64,
    ) -> Result<Goal> {
        let Recipe { coder, code_block, effort, transform, fill_value, padding, ref rules, .. } =
            *self.recipe;
        let data = match self.is_plain(kind) {
            true => Survey::EVERYTHING,
            false if self.recipe.has_marks() => {
                let named = fill_value.into_iter().chain(padding.map(|ends| ends[0]));
                let fills = Vec::from_iter(named.chain(rules.missing.iter().copied()));
                survey_marked(over, kind, total, &fills, rules.valid_keys(kind))?
            }
            false => match self.recipe.padding(kind) {
                Some(ends) => survey_padded(over, kind, total, ends)?,
                None => survey_by(over, kind, total, fill_value)?,
            },
        };
        let version = self.recipe.version()?;
        if version == Version::V1 {
            v1::refusals::check_data(self.recipe, &data, kind)?;
        }
        Ok(Goal {
            version,
            data,
            slices: None,
            precision: None,
            coder,
            effort,
            transform,
            has_klt: false,
            is_blind: false,
            fixed_bits: 0.0,
            code_block,
            motion: Default::default(),
        })
    }
}
