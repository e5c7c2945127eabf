//! Decompression of a whole array.

use ndarray::{ArrayD, ArrayViewMut, ArrayViewMut5, ArrayViewMutD, Dimension};

use super::cut::Cut;
use super::parts::{Coding, Part, decode_parts};
use super::record;
use super::settings::{Settings, setting_methods};
use crate::container::Container;
use crate::volume::{AnyViewMut, fold, split_into_bricks, zeroed};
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

    /// Decodes into a new array. `T` must be the stored type.
    pub fn decompress<T: Sample>(&self, bytes: &[u8]) -> Result<ArrayD<T>> {
        self.decode_new(&Container::open(bytes)?)
    }

    /// Decodes into a new array of the stored type.
    pub fn decompress_any(&self, bytes: &[u8]) -> Result<AnyArray> {
        let container = Container::open(bytes)?;
        with_sample_type!(container.header.layout.sample_type(), T => self.decode_new::<T>(&container).map(AnyArray::from))
    }

    /// Decodes into an array or view of the stored shape and type, with any stride. After an
    /// error it may be partly written.
    pub fn decompress_into<'a, T: Sample, D: Dimension>(
        &self,
        bytes: &[u8],
        out: impl Into<ArrayViewMut<'a, T, D>>,
    ) -> Result<()> {
        let (container, out) = (Container::open(bytes)?, out.into().into_dyn());
        let layout = &container.header.layout;
        check_type::<T>(&container)?;
        if out.shape() != layout.shape() {
            let (stored, given) = (layout.shape().to_vec(), out.shape().to_vec());
            return Err(Error::ShapeMismatch { stored, given });
        }
        self.decode_erased(&container, T::erase_mut(out))
    }

    /// Checks every checksum and decodes every brick, without keeping the samples.
    pub fn verify(&self, bytes: &[u8]) -> Result<()> {
        let container = Container::open(bytes)?;
        with_sample_type!(container.header.layout.sample_type(), T => self.decode::<T>(&container, None))
    }

    /// Decodes the stream and checks that it keeps its mode's promise about `original`. For
    /// [`Mode::BitsPerSample`] that is only the shape, the type and the samples that are not data.
    pub fn verify_against(&self, bytes: &[u8], original: &AnyArray) -> Result<()> {
        let (header, decoded) = (Container::open(bytes)?.header, self.decompress_any(bytes)?);
        let (stored, requested) = (decoded.sample_type(), original.sample_type());
        if stored != requested {
            return Err(Error::SampleTypeMismatch { stored, requested });
        }
        if decoded == *original {
            return Ok(());
        }
        let difference = crate::compare(original, &decoded, None)?;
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

    fn decode_new<T: Sample>(&self, container: &Container<'_>) -> Result<ArrayD<T>> {
        check_type::<T>(container)?;
        let mut array = zeroed(container.header.layout.shape())?;
        self.decode_erased(container, T::erase_mut(array.view_mut()))?;
        Ok(array)
    }

    #[inline(never)]
    fn decode_erased(&self, container: &Container<'_>, out: AnyViewMut<'_>) -> Result<()> {
        with_array!(AnyViewMut: out, view => self.decode_view(container, view))
    }

    fn decode_view<T: Sample>(
        &self,
        container: &Container<'_>,
        mut out: ArrayViewMutD<'_, T>,
    ) -> Result<()> {
        match fold(out.view_mut(), &container.header.layout) {
            Some(volume) => self.decode(container, Some(volume)),
            // The time axes of a new array always merge.
            None => self.decode_new(container).map(|array| out.assign(&array)),
        }
    }

    fn decode<T: Sample>(
        &self,
        container: &Container<'_>,
        out: Option<ArrayViewMut5<'_, T>>,
    ) -> Result<()> {
        let header = &container.header;
        let mut views =
            out.map_or_else(Vec::new, |out| split_into_bricks(out, &header.grid)).into_iter();
        let parts = (header.grid.bricks().map(Cut::whole)).map(|cut| Part {
            index: cut.brick.number,
            cut,
            out: views.next(),
        });
        let records =
            |number: usize, cut: &Cut| record::read(&container.brick(number)?, &cut.brick, T::TYPE);
        let mut report = self.settings.reporter(&header.layout);
        decode_parts(
            &self.settings,
            Coding::new(header, None),
            parts.collect(),
            &records,
            &mut report,
        )
    }
}

fn check_type<T: Sample>(container: &Container<'_>) -> Result<()> {
    let stored = container.header.layout.sample_type();
    if stored == T::TYPE {
        Ok(())
    } else {
        Err(Error::SampleTypeMismatch { stored, requested: T::TYPE })
    }
}
