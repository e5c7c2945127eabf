//! Compression of a whole array.

use std::io::Write;

use ndarray::{ArrayView5, ArrayViewD, AsArray, Dimension};

use super::cpu::Stages;
use super::layers::Goal;
use super::record::Segments;
use super::settings::{Settings, setting_methods};
use super::{Device, preview, rate};
use crate::container::{Attachment, Header, Writer};
use crate::convert::{Survey, survey};
use crate::volume::{AnyView, Brick, BrickGrid, Erase, Layout, fold};
use crate::{AnyArray, CodeBlock, Coder, Error, Mode, Result, Sample};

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

    #[inline(never)]
    fn compress_erased(&self, samples: AnyView<'_>, out: &mut (dyn Write + Send)) -> Result<u64> {
        with_array!(AnyView: samples, view => self.compress_view(view, out))
    }

    fn compress_view<T: Sample>(
        &self,
        samples: ArrayViewD<'_, T>,
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        if self.code_block.is_some() && self.coder != Coder::Ebcot {
            return Err(Error::InvalidSetting(format!(
                "code-blocks belong to ebcot, not to {}",
                self.coder
            )));
        }
        let has_channels =
            self.has_channels.unwrap_or_else(|| Layout::suggests_channels(samples.shape()));
        let layout = Layout::new(samples.shape(), has_channels, T::TYPE)?;
        let header = Header {
            grid: BrickGrid::choose(
                layout.extent(),
                !(T::TYPE.is_direct() && self.mode.is_lossless()),
            ),
            layout,
            coder: self.coder,
            mode: self.mode.validate()?,
            limit: 0.0,
        };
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
        let workers = self.settings.workers(header.grid.count())?;
        let stages = Stages { isa: workers.isa, coder: self.coder };
        let is_plain = T::TYPE.is_direct() && self.mode.is_lossless() && self.fill_value.is_none();
        let data = if is_plain {
            Survey::EVERYTHING
        } else {
            survey(workers.isa, &volume.view().into_dyn(), self.fill_value)?
        };
        let preview = preview::build(volume, header.grid.count());
        let mut goal =
            Goal { data, precision: None, coder: self.coder, code_block: self.code_block };
        let search = rate::Search {
            stages,
            workers,
            volume,
            header: &header,
            goal,
            attachments: &self.attachments,
            preview: preview.as_deref(),
        };
        (goal.precision, header.limit) = search.precision()?;

        let mut writer = Writer::begin(out, &header, &self.attachments)?;
        let mut report = self.settings.reporter(&header.layout);
        let deliver = |(brick, segments): (Brick, Segments)| {
            writer.brick(&segments)?;
            report(&brick);
            Ok(())
        };
        match &self.settings.device {
            Device::Cpu => stages.encode_all(
                workers,
                volume,
                &header.grid,
                &goal,
                |brick, _, segments, _| Ok((brick, segments)),
                deliver,
            )?,
            #[cfg(feature = "gpu")]
            Device::Hybrid(gpu) => {
                super::gpu::hybrid::encode(gpu, workers, volume, &header, &goal, deliver)?
            }
            #[cfg(feature = "gpu")]
            Device::Gpu(gpu) => super::gpu::encode(gpu, workers, volume, &header, &goal, deliver)?,
        }
        writer.finish(preview.as_deref())
    }
}
