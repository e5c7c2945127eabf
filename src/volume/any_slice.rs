//! Samples in a row, whose type is known only at run time.

use ndarray::{ArrayView1, Axis};

use super::{AnyView, Sample};
use crate::SampleType;

#[derive(Clone, Copy)]
pub struct AnySlice<'a> {
    sample_type: SampleType,
    /// Aligned for the type.
    bytes: &'a [u8],
}

impl<'a> AnySlice<'a> {
    pub fn new<T: Sample>(samples: &'a [T]) -> Self {
        Self { sample_type: T::TYPE, bytes: bytemuck::cast_slice(samples) }
    }

    pub fn sample_type(self) -> SampleType {
        self.sample_type
    }

    #[allow(clippy::len_without_is_empty, reason = "a volume has at least one sample")]
    pub fn len(self) -> usize {
        self.bytes.len() / self.sample_type.size()
    }

    /// Equal parts, one after the other.
    pub fn parts(self, count: usize) -> impl Iterator<Item = Self> {
        self.blocks(self.len() / count)
    }

    /// Parts of `length` samples, but for the last.
    pub fn blocks(self, length: usize) -> impl Iterator<Item = Self> {
        self.bytes
            .chunks(length * self.sample_type().size())
            .map(move |bytes| Self { bytes, ..self })
    }

    #[cfg(feature = "io")]
    pub fn range(self, samples: std::ops::Range<usize>) -> Self {
        let size = self.sample_type.size();
        Self { bytes: &self.bytes[samples.start * size..samples.end * size], ..self }
    }

    pub fn as_view(self) -> AnyView<'a> {
        with_slice!(self, samples => ArrayView1::from(samples).into_dyn().into())
    }

    pub fn bytes(self) -> &'a [u8] {
        self.bytes
    }
}

/// Room for samples of any type, which can be used again for others.
#[derive(Clone)]
pub struct SampleBuffer {
    sample_type: SampleType,
    count: usize,
    /// Of the most strictly aligned type.
    words: Vec<u64>,
}

impl Default for SampleBuffer {
    fn default() -> Self {
        Self { sample_type: SampleType::U8, count: 0, words: Vec::new() }
    }
}

impl From<AnySlice<'_>> for SampleBuffer {
    fn from(samples: AnySlice<'_>) -> Self {
        let mut copy = Self::default();
        copy.resize(samples.sample_type, samples.len()).copy_from_slice(samples.bytes);
        copy
    }
}

impl SampleBuffer {
    /// Returns the bytes of the samples, whose values are arbitrary.
    pub fn resize(&mut self, sample_type: SampleType, count: usize) -> &mut [u8] {
        let bytes = count * sample_type.size();
        if 8 * self.words.len() < bytes {
            // New zeros cost nothing until they are touched, where growing would copy.
            self.words = vec![0; bytes.div_ceil(8)];
        }
        (self.sample_type, self.count) = (sample_type, count);
        self.bytes_mut()
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut bytemuck::cast_slice_mut(&mut self.words)[..self.count * self.sample_type.size()]
    }

    /// With arbitrary bytes up to a multiple of four.
    #[cfg(feature = "gpu")]
    pub fn padded_bytes(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.words)[..self.as_slice().bytes.len().next_multiple_of(4)]
    }

    pub fn as_slice(&self) -> AnySlice<'_> {
        let bytes = &bytemuck::cast_slice(&self.words)[..self.count * self.sample_type.size()];
        AnySlice { sample_type: self.sample_type, bytes }
    }
}

impl AnyView<'_> {
    /// At most `count` views of about equal size that hold all the samples.
    pub fn parts(&self, count: usize) -> Vec<AnyView<'_>> {
        with_array!(AnyView: self, view => {
            let long = (0..view.ndim()).map(Axis).filter(|&axis| view.len_of(axis) >= count);
            match long.max_by_key(|&axis| view.stride_of(axis).unsigned_abs()) {
                Some(axis) if count > 1 => {
                    let each = view.len_of(axis).div_ceil(count);
                    view.axis_chunks_iter(axis, each).map(AnyView::from).collect()
                }
                _ => vec![view.view().into()],
            }
        })
    }

    /// Hands over every sample once, in no particular order, in runs as long as the strides allow.
    pub fn for_each_run(&self, visit: &mut dyn FnMut(AnySlice<'_>)) {
        with_array!(AnyView: self, view => match view.as_slice_memory_order() {
            Some(all) => visit(AnySlice::new(all)),
            None => for row in view.rows() {
                visit(AnySlice::new(row.as_standard_layout().as_slice().unwrap_or_default()));
            }
        })
    }
}
