//! Compression of a whole array.

use std::io::Write;

use ndarray::{AsArray, Dimension};

use super::compression::Compression;
use super::recipe::{Naming, Recipe};
use super::settings::{Settings, setting_methods};
use crate::format::axes;
use crate::format::container::Source;
use crate::volume::AnyView;
use crate::{
    AnyArray, Axis, ChannelTransform, CodeBlock, Coder, Effort, Mode, Result, Sample, SampleType,
    SpatialTransform,
};

/// Compresses arrays, losslessly unless it is given a [`Mode`].
///
/// Axes are slowest first, as in NumPy: time, z, y, x, then channels. Leading ones may be
/// missing, and any before z count as time. [`axes`](Self::axes) says otherwise.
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
    pub(crate) settings: Settings,
    recipe: Recipe,
}

impl Encoder {
    /// An encoder with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    setting_methods!();

    /// The version of the format: 2 by default, or 1 for a stream that the first release reads. That is
    /// written on the CPU and is larger, and compressing names any setting that it cannot hold.
    #[must_use]
    pub fn format_version(mut self, version: u16) -> Self {
        self.recipe.version = Some(version);
        self
    }

    /// The entropy coder.
    #[must_use]
    pub fn coder(mut self, coder: Coder) -> Self {
        self.recipe.coder = coder;
        self
    }

    /// The size of the code-blocks of [`Coder::Ebcot`], which must be the coder. The default is
    /// 16 x 16 x 16 for volumes and 64 x 64 for images.
    #[must_use]
    pub fn code_block(mut self, size: CodeBlock) -> Self {
        self.recipe.code_block = Some(size);
        self
    }

    /// How hard to look for the best transform.
    #[must_use]
    pub fn effort(mut self, effort: Effort) -> Self {
        self.recipe.effort = effort;
        self
    }

    /// The transform along z, y and x. A brick that cannot take it, or that is smaller lossless, still has another.
    #[must_use]
    pub fn transform(mut self, transform: SpatialTransform) -> Self {
        self.recipe.transform = transform;
        self
    }

    /// Whether lossy modes take a KLT across the channels.
    #[must_use]
    pub fn channel_transform(mut self, transform: ChannelTransform) -> Self {
        self.recipe.channels = transform;
        self
    }

    /// The most frames of a series that are coded together, and so decoded for any one of them: from 1,
    /// which codes each alone, to 16. By default it is 16, or fewer for deep or very large frames.
    #[must_use]
    pub fn frames_together(mut self, count: usize) -> Self {
        self.recipe.frames_together = Some(count);
        self
    }

    /// What compression must keep. A bound that is too small for the data gives a lossless stream.
    #[must_use]
    pub fn mode(mut self, mode: Mode) -> Self {
        self.recipe.mode = mode;
        self
    }

    /// A value that marks missing data, rounded to the sample type if that is a float. It comes back exactly,
    /// and no other sample takes it. A repeated extreme value far from all others is taken for one in any case.
    #[must_use]
    pub fn fill_value(mut self, value: f64) -> Self {
        self.recipe.fill_value = Some(value);
        self
    }

    /// Says whether the last axis holds channels. By default it does when the array has three or
    /// more axes and the last is at most 4 long.
    #[must_use]
    pub fn channels_last(mut self, has_channels: bool) -> Self {
        (self.recipe.has_channels, self.recipe.naming) = (Some(has_channels), None);
        self
    }

    /// Says what each axis stands for, in place of [`channels_last`](Self::channels_last).
    /// Compressing an array that they do not suit is an error.
    #[must_use]
    pub fn axes(self, axes: impl IntoIterator<Item = Axis>) -> Self {
        self.naming(Naming { axes: axes.into_iter().collect(), is_binding: true })
    }

    #[cfg(any(feature = "io", feature = "unstable-bindings"))]
    pub(crate) fn without_attachments(&self) -> Self {
        let mut bare = self.clone();
        bare.recipe.attachments.clear();
        bare
    }

    #[cfg(any(feature = "io", feature = "unstable-bindings"))]
    pub(crate) fn chosen_mode(&self) -> Mode {
        self.recipe.mode
    }

    #[cfg(feature = "io")]
    pub(crate) fn writes_version_1(&self) -> bool {
        self.recipe.is_version_1()
    }

    pub(crate) fn naming(self, naming: Naming) -> Self {
        let mut named = self.attach(axes::ATTACHMENT, axes::pack(&naming.axes));
        named.recipe.naming = Some(naming);
        named
    }

    /// The range of the fill values of lossy modes, unless the caller names one.
    #[cfg(feature = "io")]
    pub(crate) fn padding(mut self, ends: Option<[f64; 2]>) -> Self {
        self.recipe.padding = ends;
        self
    }

    #[cfg(feature = "io")]
    pub(crate) fn rules(mut self, rules: super::ValueRules) -> Self {
        self.recipe.rules = rules;
        self
    }

    /// Stores `bytes` as they are, for [`Info::attachment`](crate::Info::attachment), in place of
    /// any given earlier under this name. Names that begin with `voxwave.` are the library's.
    #[must_use]
    pub fn attach(mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        let name = name.into();
        self.recipe.attachments.retain(|(other, _)| *other != name);
        self.recipe.attachments.push((name, bytes.into()));
        self
    }

    /// Compresses an array or view of any stride.
    pub fn compress<'a, T: Sample, D: Dimension>(
        &self,
        samples: impl AsArray<'a, T, D>,
    ) -> Result<Vec<u8>> {
        self.compress_view(&T::erase(samples.into().into_dyn()))
    }

    /// Writes the stream brick by brick, and returns its size. After an error, what has been
    /// written is incomplete.
    pub fn compress_to<'a, T: Sample, D: Dimension>(
        &self,
        samples: impl AsArray<'a, T, D>,
        mut out: impl Write + Send,
    ) -> Result<u64> {
        self.compression().of_view(&T::erase(samples.into().into_dyn()), &mut out)
    }

    /// [`compress`](Self::compress) for a sample type known only at run time.
    pub fn compress_any(&self, samples: &AnyArray) -> Result<Vec<u8>> {
        self.compress_view(&samples.view())
    }

    /// [`compress_to`](Self::compress_to) for a sample type known only at run time.
    pub fn compress_any_to(&self, samples: &AnyArray, mut out: impl Write + Send) -> Result<u64> {
        self.compression().of_view(&samples.view(), &mut out)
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
        self.compression().of_source(samples, shape, sample_type, &mut out)
    }

    /// Whether [`compress_source`](Self::compress_source) surveys such samples before it codes them.
    #[cfg(feature = "io")]
    pub(crate) fn reads_twice(&self, sample_type: SampleType) -> bool {
        !self.compression().is_plain(sample_type)
    }

    fn compress_view(&self, samples: &AnyView<'_>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        // Pages that are never reached cost nothing, while growing or shrinking would copy the stream.
        let _ = bytes.try_reserve(samples.len().saturating_mul(samples.sample_type().size()) / 2);
        self.compression().of_view(samples, &mut bytes)?;
        if bytes.len() < bytes.capacity() / 4 {
            bytes.shrink_to_fit();
        }
        Ok(bytes)
    }

    pub(crate) fn compression(&self) -> Compression<'_> {
        Compression { settings: &self.settings, recipe: &self.recipe }
    }
}
