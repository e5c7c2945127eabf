//! Decompression of a whole array.

use ndarray::{ArrayD, ArrayViewMut, Dimension};

use super::settings::{Settings, setting_methods};
use super::{Info, compare};
use crate::engine::{Coding, decode_with_insets};
use crate::format::container::Container;
use crate::format::record;
use crate::volume::{AnyViewMut, AnyViewMut5, BrickPart, Window, to_overwrite};
use crate::{AnyArray, Error, Mode, Result, Sample};

/// Decompresses streams, checking every checksum on the way.
///
/// A decoder and its clones keep their working memory, some tens of MB a thread, until dropped.
///
/// ```
/// # let bytes = voxwave::compress(&ndarray::Array2::<i16>::eye(64))?;
/// let mut frames = ndarray::Array3::<i16>::zeros((10, 64, 64));
/// voxwave::Decoder::new().decompress_into(&bytes, frames.slice_mut(ndarray::s![3, .., ..]))?;
/// assert_eq!(frames[[3, 5, 5]], 1);
/// # Ok::<(), voxwave::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    pub(crate) settings: Settings,
}

impl Decoder {
    /// A decoder with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    setting_methods!();

    /// One for a step of a larger job, which reports the progress.
    #[cfg(any(feature = "io", feature = "unstable-bindings"))]
    pub(crate) fn quiet(settings: &Settings) -> Self {
        let mut decoder = Self { settings: settings.clone() };
        decoder.settings.on_progress = None;
        decoder
    }

    /// As [`Info::read`], within this decoder's [limits](Self::limit).
    pub fn info(&self, bytes: &[u8]) -> Result<Info> {
        Info::read_within(bytes, &self.settings.limits)
    }

    /// Decodes into a new array. `T` must be the stored type.
    pub fn decompress<T: Sample>(&self, bytes: &[u8]) -> Result<ArrayD<T>> {
        let container = self.open(bytes)?;
        container.header.layout.check_type(T::TYPE)?;
        let mut array = to_overwrite(container.header.layout.shape())?;
        self.decode_view(&container, T::erase_mut(array.view_mut()))?;
        Ok(array)
    }

    /// Decodes into a new array of the stored type.
    pub fn decompress_any(&self, bytes: &[u8]) -> Result<AnyArray> {
        self.decode_new(&self.open(bytes)?)
    }

    /// Decodes into an array or view of the stored shape and type, with any stride. After an
    /// error it may be partly written.
    pub fn decompress_into<'a, T: Sample, D: Dimension>(
        &self,
        bytes: &[u8],
        out: impl Into<ArrayViewMut<'a, T, D>>,
    ) -> Result<()> {
        let (container, out) = (self.open(bytes)?, out.into().into_dyn());
        let layout = &container.header.layout;
        layout.check_type(T::TYPE)?;
        if out.shape() != layout.shape() {
            let (stored, given) = (layout.shape().to_vec(), out.shape().to_vec());
            return Err(Error::ShapeMismatch { stored, given });
        }
        self.decode_view(&container, T::erase_mut(out))
    }

    /// Checks every checksum and decodes every brick, without keeping the samples.
    pub fn verify(&self, bytes: &[u8]) -> Result<()> {
        let container = self.open(bytes)?;
        self.decode(&container, None).and_then(|()| container.check_all())
    }

    /// Decodes the stream and checks that it keeps its mode's promise about `original`. For
    /// [`Mode::BitsPerSample`] that is only the shape, the type and the samples that are not data.
    pub fn verify_against(&self, bytes: &[u8], original: &AnyArray) -> Result<()> {
        let (header, decoded) = (self.open(bytes)?.header, self.decompress_any(bytes)?);
        let (stored, requested) = (decoded.sample_type(), original.sample_type());
        if stored != requested {
            return Err(Error::SampleTypeMismatch { stored, requested });
        }
        if decoded == *original {
            return Ok(());
        }
        let difference = compare(original, &decoded, None)?;
        let is_kept = match header.mode {
            Mode::Lossless => false,
            Mode::MaxError(_) | Mode::MaxRelativeError(_) => difference.max_error <= header.limit,
            Mode::Psnr(_) => difference.rmse <= header.limit,
            Mode::BitsPerSample(_) => true,
        };
        if is_kept && difference.changed_specials == 0 {
            return Ok(());
        }
        Err(Error::damaged(format!(
            "its samples differ from the original by up to {}",
            difference.max_error
        )))
    }

    fn open<'a>(&self, bytes: &'a [u8]) -> Result<Container<'a>> {
        Container::open(bytes, &self.settings.limits)
    }

    fn decode_new(&self, container: &Container<'_>) -> Result<AnyArray> {
        let mut array = AnyArray::to_overwrite(&container.header.layout)?;
        self.decode_view(container, array.view_mut())?;
        Ok(array)
    }

    fn decode_view(&self, container: &Container<'_>, mut out: AnyViewMut<'_>) -> Result<()> {
        if let Some(volume) = out.fold(&container.header.layout) {
            return self.decode(container, Some(volume));
        }
        // The time axes of a new array always merge.
        self.decode_new(container).map(|array| array.copy_to(out))
    }

    fn decode(&self, container: &Container<'_>, out: Option<AnyViewMut5<'_>>) -> Result<()> {
        let (header, settings) = (&container.header, &self.settings);
        let split =
            |out| Window::whole(header.layout.extent()).split(header.grid.brick_extent(), out);
        let outs = &mut out.map_or_else(Vec::new, split);
        let parts = Vec::from_iter(header.grid.bricks().map(BrickPart::whole));
        let (insets, coding) = (container.edits.over(&parts), Coding::new(header, None));
        let records = |index: usize, part: &BrickPart| {
            let segments = match index.checked_sub(parts.len()) {
                None => container.brick(index)?,
                Some(own) => container.part(&container.edits.insets[insets[own].inset].entry)?,
            };
            record::read(&segments, &part.brick, coding.version, coding.sample_type)
        };
        let workers = settings.workers(parts.len())?;
        let report = &mut settings.reporter(&header.layout);
        decode_with_insets(
            &settings.device,
            workers,
            coding,
            (&parts, &insets),
            outs,
            &records,
            report,
        )
    }
}
