//! The settings of motion estimation, and its run over a series.

use ndarray::{Array5, AsArray, Dimension};

use super::Method;
use super::pair::{Parts, Task};
use super::series::{Series, check_time};
use crate::codec::{Settings, setting_methods};
use crate::engine::{Workspace, queue};
use crate::transform::motion::search::{BlockSearch, USUAL_RANGE, check_range};
use crate::volume::{AnyView, Brick, Layout, zeroed};
use crate::{AnyArray, Axis, Error, Result, Sample, SampleType};

/// Finds the motion in a series, whose axes are time, z, y and x unless [`axes`](Self::axes) says otherwise.
///
/// The field is the same on every device. A [`Device::All`](crate::Device) uses only its CPU threads.
#[derive(Clone, Debug, Default)]
pub struct Estimator {
    settings: Settings,
    method: Method,
    block: Option<usize>,
    range: Option<usize>,
    axes: Option<Vec<Axis>>,
}

impl Estimator {
    /// An estimator with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    setting_methods!();

    /// How motion is found.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// The side of a block, from 4 to 64 samples. The default is 16, or 8 in frames of several slices.
    /// [`Method::Flow`] has no blocks, and refuses it.
    #[must_use]
    pub fn block(mut self, side: usize) -> Self {
        self.block = Some(side);
        self
    }

    /// The longest motion along an axis that is sought, from 1 to 64 samples. The default is 16.
    #[must_use]
    pub fn range(mut self, samples: usize) -> Self {
        self.range = Some(samples);
        self
    }

    /// Says what each axis stands for, as [`Encoder::axes`](crate::Encoder::axes) does.
    #[must_use]
    pub fn axes(mut self, axes: impl IntoIterator<Item = Axis>) -> Self {
        self.axes = Some(axes.into_iter().collect());
        self
    }

    /// A field of shape (t - 1, z, y, x, 3) that holds dx, dy and dz in samples: what is at p in one frame
    /// is at p + d in the next. Channels count by their mean.
    pub fn estimate<'a, T: Sample, D: Dimension>(
        &self,
        series: impl AsArray<'a, T, D>,
    ) -> Result<Array5<f32>> {
        self.of_view(&T::erase(series.into().into_dyn()))
    }

    /// [`estimate`](Self::estimate) for a sample type known only at run time.
    pub fn estimate_any(&self, series: &AnyArray) -> Result<Array5<f32>> {
        self.of_view(&series.view())
    }

    fn task(&self, layout: &Layout) -> Result<Task> {
        let ([_, depth, height, width, _], range) =
            (layout.extent(), self.range.unwrap_or(USUAL_RANGE));
        match (self.method.of_blocks(), self.block) {
            (Some(method), block) => {
                let search = BlockSearch::new([depth, height, width], method)?.with_range(range)?;
                block.into_iter().try_fold(search, BlockSearch::with_block).map(Task::Blocks)
            }
            (None, None) => check_range(range).map(|()| Task::Flow(range)),
            (None, Some(_)) => Err(Error::InvalidSetting("the method flow has no blocks".into())),
        }
    }

    fn of_view(&self, samples: &AnyView<'_>) -> Result<Array5<f32>> {
        let (shape, kind) = (samples.shape(), samples.sample_type());
        let layout = match &self.axes {
            Some(axes) => Layout::of_axes(shape, axes, kind)?,
            None => Layout::new(shape, Layout::suggests_channels(shape), kind)?,
        };
        check_time(&layout, &self.axes.clone().unwrap_or_else(|| layout.usual_axes()))?;
        let Some(volume) = samples.fold(&layout) else {
            return self.of_view(&AnyArray::copy_of(samples).view());
        };
        let ([frames, depth, height, width, channels], task) =
            (layout.extent(), self.task(&layout)?);
        let (workers, shape) =
            (self.settings.workers(frames - 1)?, [frames - 1, depth, height, width, 3]);
        Layout::new(&shape, true, SampleType::F32)?.check(&self.settings.limits)?;
        let (series, mut field) =
            (Series::new(workers.isa, samples, volume)?, zeroed::<f32>(&shape)?);

        let vectors = field.as_slice_mut().unwrap_or_default().as_chunks_mut().0;
        let pairs = Vec::from_iter(vectors.chunks_mut(depth * height * width).enumerate());
        let follow = |_: &mut Workspace, (first, out): &mut (usize, &mut [Parts])| {
            let frames = [series.frame(*first), series.frame(*first + 1)];
            match &self.settings.device {
                #[cfg(feature = "gpu")]
                crate::Device::Gpu(gpu) | crate::Device::Hybrid(gpu) => {
                    task.on_gpu(gpu, frames.each_ref(), out)?
                }
                _ => task.on_cpu(workers.isa, frames.each_ref(), out),
            }
            // The first pair accounts for both its frames.
            Ok(Brick {
                number: *first,
                origin: [0; 5],
                extent: [1 + usize::from(*first == 0), depth, height, width, channels],
            })
        };
        let mut report = self.settings.reporter(&layout);
        queue::run(workers, pairs, &follow, &mut |done| {
            report(&done);
            Ok(())
        })?;
        Ok(field.into_dimensionality().expect("a field has five axes"))
    }
}
