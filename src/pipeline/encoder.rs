//! Compression of a whole array.

use std::io::Write;

use ndarray::{ArrayView5, ArrayViewD, AsArray, Dimension};

use super::cpu::Stages;
use super::extremes::Extremes;
use super::layers::Goal;
use super::output::Output;
use super::preview::Preview;
use super::settings::{Settings, setting_methods};
use super::{rate, slabs};
use crate::container::{Attachment, Header, Source};
use crate::convert::{Survey, survey};
use crate::volume::{Aim, AnyView, BrickGrid, Erase, Layout, fold};
use crate::{AnyArray, CodeBlock, Coder, Effort, Error, Mode, Result, Sample, SampleType};

/// Compresses arrays, losslessly unless it is given a [`Mode`].
///
/// Axes are slowest first, as in NumPy: time, z, y, x, then channels. Leading ones may be
/// missing, and any before z count as time.
///
/// An encoder and its clones keep their working memory, some tens of MB a thread, until dropped.
///
/// ```
/// let image = ndarray::Array3::<u8>::zeros((480, 640, 3));
/// let bytes = voxwave::Encoder::new().threads(2).attach("note", "blank").compress(&image)?;
/// assert_eq!(voxwave::Info::read(&bytes)?.channels(), 3);
/// # Ok::<(), voxwave::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Encoder {
    settings: Settings,
    coder: Coder,
    code_block: Option<CodeBlock>,
    effort: Effort,
    mode: Mode,
    fill_value: Option<f64>,
    has_channels: Option<bool>,
    attachments: Vec<Attachment>,
}

impl Encoder {
    /// An encoder with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    setting_methods!();

    /// The entropy coder.
    #[must_use]
    pub fn coder(mut self, coder: Coder) -> Self {
        self.coder = coder;
        self
    }

    /// The size of the code-blocks of [`Coder::Ebcot`], which must be the coder. The default is
    /// 16 x 16 x 16 for volumes and 64 x 64 for images.
    #[must_use]
    pub fn code_block(mut self, size: CodeBlock) -> Self {
        self.code_block = Some(size);
        self
    }

    /// How hard to look for the best transform.
    #[must_use]
    pub fn effort(mut self, effort: Effort) -> Self {
        self.effort = effort;
        self
    }

    /// What compression must keep. A bound that is too small for the data gives a lossless stream.
    #[must_use]
    pub fn mode(mut self, mode: Mode) -> Self {
        self.mode = mode;
        self
    }

    /// A value that marks missing data, rounded to the sample type if that is a float. A repeated
    /// extreme value far from all others is taken for one in any case.
    #[must_use]
    pub fn fill_value(mut self, value: f64) -> Self {
        self.fill_value = Some(value);
        self
    }

    /// Says whether the last axis holds channels. By default it does when the array has three or
    /// more axes and the last is at most 4 long.
    #[must_use]
    pub fn channels_last(mut self, has_channels: bool) -> Self {
        self.has_channels = Some(has_channels);
        self
    }

    /// Stores `bytes` as they are, for [`Info::attachment`](crate::Info::attachment), in place of
    /// any given earlier under this name. Names that begin with `voxwave.` are the library's.
    #[must_use]
    pub fn attach(mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        let name = name.into();
        self.attachments.retain(|(other, _)| *other != name);
        self.attachments.push((name, bytes.into()));
        self
    }

    /// Compresses an array or view of any stride.
    pub fn compress<'a, T: Sample, D: Dimension>(
        &self,
        samples: impl AsArray<'a, T, D>,
    ) -> Result<Vec<u8>> {
        let samples = samples.into();
        let mut bytes = Vec::new();
        // Pages that are never reached cost nothing, while growing would copy the stream.
        let _ = bytes.try_reserve(samples.len().saturating_mul(size_of::<T>()) / 2);
        self.compress_to(samples, &mut bytes)?;
        bytes.shrink_to_fit();
        Ok(bytes)
    }

    /// Writes the stream brick by brick, and returns its size. After an error, what has been
    /// written is incomplete.
    pub fn compress_to<'a, T: Sample, D: Dimension>(
        &self,
        samples: impl AsArray<'a, T, D>,
        mut out: impl Write + Send,
    ) -> Result<u64> {
        self.compress_erased(T::erase(samples.into().into_dyn()), &mut out)
    }

    /// [`compress`](Self::compress) for a sample type known only at run time.
    pub fn compress_any(&self, samples: &AnyArray) -> Result<Vec<u8>> {
        with_array!(samples, array => self.compress(array))
    }

    /// [`compress_to`](Self::compress_to) for a sample type known only at run time.
    pub fn compress_any_to(&self, samples: &AnyArray, mut out: impl Write + Send) -> Result<u64> {
        with_array!(samples, array => self.compress_erased(Erase::erase(array.view()), &mut out))
    }

    /// Compresses a volume that need not fit in [`memory`](Self::memory), to the same bytes as
    /// [`compress_to`](Self::compress_to). `samples` holds them little-endian, in raster order.
    ///
    /// Floats, 64-bit integers and error bounds read them twice. [`Mode::Psnr`] and
    /// [`Mode::BitsPerSample`], which code a volume many times, are refused.
    pub fn compress_source(
        &self,
        samples: &dyn Source,
        shape: &[usize],
        sample_type: SampleType,
        mut out: impl Write + Send,
    ) -> Result<u64> {
        self.compress_slabs(samples, self.header(shape, sample_type)?, &mut out)
    }

    #[inline(never)]
    fn compress_slabs(
        &self,
        source: &dyn Source,
        header: Header,
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        let (layout, found) = (&header.layout, source.size());
        let (shape, sample_type, needed) =
            (layout.shape(), layout.sample_type(), layout.raw_bytes());
        if needed != found {
            return Err(Error::InvalidShape(format!(
                "{shape:?} of {sample_type} takes {needed} bytes, but the source has {found}"
            )));
        }
        if matches!(self.mode, Mode::Psnr(_) | Mode::BitsPerSample(_)) {
            return Err(Error::Unsupported("a PSNR or a size needs the volume in memory".into()));
        }
        with_sample_type!(sample_type, T => self.compress_slabs_of::<T>(source, header, out))
    }

    fn compress_slabs_of<T: Sample>(
        &self,
        source: &dyn Source,
        mut header: Header,
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        let plan = slabs::plan(&header, self.settings.memory.unwrap_or(slabs::DEFAULT_MEMORY))?;
        let (extent, mut extremes) = (header.layout.extent(), Extremes::default());
        if !self.is_plain::<T>() {
            let workers = self.settings.workers(1)?;
            slabs::each::<T>(source, extent, &plan, &mut |_, samples| {
                extremes.add(samples.as_slice().unwrap_or_default());
                workers.check_cancelled()
            })?;
        }
        let digest = extremes.digest::<T>();
        let digest = ArrayView5::from_shape([1, 1, 1, digest.len(), 1], &digest);
        let digest = digest.map_err(|error| Error::InvalidShape(error.to_string()))?;
        let goal = self.goal(&digest, &mut header, None)?;

        let mut preview = Preview::blank(&header.layout, header.grid.count());
        let mut output = Output::begin(&self.settings, &header, &self.attachments, goal, out)?;
        slabs::each::<T>(source, extent, &plan, &mut |slab, samples| {
            preview.iter_mut().for_each(|preview| preview.add(&samples, slab.origin));
            output.write(&samples, &slab.bricks)
        })?;
        output.finish(preview.map(|preview| preview.to_bytes()).as_deref())
    }

    fn header(&self, shape: &[usize], sample_type: SampleType) -> Result<Header> {
        if self.code_block.is_some() && self.coder != Coder::Ebcot {
            return Err(Error::InvalidSetting(format!(
                "code-blocks belong to ebcot, not to {}",
                self.coder
            )));
        }
        let has_channels = self.has_channels.unwrap_or_else(|| Layout::suggests_channels(shape));
        let layout = Layout::new(shape, has_channels, sample_type)?;
        let aim = match self.effort {
            _ if !(sample_type.is_direct() && self.mode.is_lossless()) => Aim::Layers,
            Effort::Thorough => Aim::Size,
            Effort::Fast | Effort::Normal => Aim::Speed,
        };
        let grid = BrickGrid::choose(layout.extent(), aim);
        Ok(Header { grid, layout, coder: self.coder, mode: self.mode.validate()?, limit: 0.0 })
    }

    /// Whether the samples are coded as they are, with no survey.
    fn is_plain<T: Sample>(&self) -> bool {
        T::TYPE.is_direct() && self.mode.is_lossless() && self.fill_value.is_none()
    }

    #[inline(never)]
    fn compress_erased(&self, samples: AnyView<'_>, out: &mut (dyn Write + Send)) -> Result<u64> {
        with_array!(AnyView: samples, view => self.compress_view(view, out))
    }

    fn compress_view<T: Sample>(
        &self,
        samples: ArrayViewD<'_, T>,
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        let header = self.header(samples.shape(), T::TYPE)?;
        if let Some(volume) = fold(samples.view(), &header.layout) {
            return self.compress_volume(&volume, header, out);
        }
        let copy = samples.as_standard_layout();
        let volume = fold(copy.view(), &header.layout);
        let unmerged = || Error::InvalidShape("the time axes cannot be merged".into());
        self.compress_volume(&volume.ok_or_else(unmerged)?, header, out)
    }

    fn compress_volume<T: Sample>(
        &self,
        volume: &ArrayView5<'_, T>,
        mut header: Header,
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        let preview = Preview::blank(&header.layout, header.grid.count()).map(|mut preview| {
            preview.add(volume, [0; 5]);
            preview.to_bytes()
        });
        let goal = self.goal(volume, &mut header, preview.as_deref())?;
        let mut output = Output::begin(&self.settings, &header, &self.attachments, goal, out)?;
        output.write(volume, &Vec::from_iter(header.grid.bricks()))?;
        output.finish(preview.as_deref())
    }

    /// What the mode comes to for `volume`. This sets the header's limit.
    fn goal<T: Sample>(
        &self,
        volume: &ArrayView5<'_, T>,
        header: &mut Header,
        preview: Option<&[u8]>,
    ) -> Result<Goal> {
        let workers = self.settings.workers(header.grid.count())?;
        let stages = Stages { isa: workers.isa, coder: self.coder };
        let data = if self.is_plain::<T>() {
            Survey::EVERYTHING
        } else {
            survey(workers.isa, &volume.view().into_dyn(), self.fill_value)?
        };
        let mut goal = Goal {
            data,
            precision: None,
            coder: self.coder,
            effort: self.effort,
            code_block: self.code_block,
        };
        let attachments = &self.attachments;
        let search = rate::Search { stages, workers, volume, header, goal, attachments, preview };
        (goal.precision, header.limit) = search.precision()?;
        Ok(goal)
    }
}
