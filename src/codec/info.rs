//! What a stream holds.

use crate::base::{Limits, Version};
use crate::format::axes;
use crate::format::container::{Attachment, Container, Edits, Header};
use crate::{Axis, Coder, Mode, Result, SampleType};

/// The description of a stream, read without decoding a sample.
#[derive(Clone, Debug)]
pub struct Info {
    header: Header,
    attachments: Vec<Attachment>,
    compressed_bytes: u64,
    unused_bytes: u64,
}

impl Info {
    /// Reads and checks everything but the bricks.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        Self::read_within(bytes, &Limits::default())
    }

    pub(crate) fn read_within(bytes: &[u8], limits: &Limits) -> Result<Self> {
        let Container { header, attachments, edits, bytes, .. } = Container::open(bytes, limits)?;
        Ok(Self::new(header, attachments, bytes.len() as u64, &edits))
    }

    pub(crate) fn new(
        header: Header,
        attachments: Vec<Attachment>,
        compressed_bytes: u64,
        edits: &Edits,
    ) -> Self {
        Self { header, attachments, compressed_bytes, unused_bytes: edits.unused_bytes }
    }

    pub(crate) fn header(&self) -> &Header {
        &self.header
    }

    /// The version of the `.vxw` format.
    pub fn format_version(&self) -> u16 {
        self.header.version as u16
    }

    /// The length of each axis, slowest first.
    pub fn shape(&self) -> &[usize] {
        self.header.layout.shape()
    }

    /// What each axis stands for. The spacing that a file gave `z`, `y` and `x` is in its geometry.
    pub fn axes(&self) -> Vec<Axis> {
        axes::of(self.attachment(axes::ATTACHMENT), &self.header.layout)
    }

    /// Whether the last axis holds channels.
    pub fn channels_last(&self) -> bool {
        self.header.layout.has_channels()
    }

    /// The number of channels: 1 if there is no such axis.
    pub fn channels(&self) -> usize {
        self.header.layout.extent()[4]
    }

    /// The type of the samples.
    pub fn sample_type(&self) -> SampleType {
        self.header.layout.sample_type()
    }

    /// The entropy coder.
    pub fn coder(&self) -> Coder {
        self.header.coder
    }

    /// The mode that the stream was made in.
    pub fn mode(&self) -> Mode {
        self.header.mode
    }

    /// How far a decoded sample can be from its original, if the mode bounds that.
    pub fn max_error(&self) -> Option<f64> {
        let is_bounded = !matches!(self.header.mode, Mode::Psnr(_) | Mode::BitsPerSample(_));
        is_bounded.then_some(self.header.limit)
    }

    /// The PSNR in dB that the samples have, if the encoder has measured it, as it does for [`Coder::Vq`].
    pub fn reached_psnr(&self) -> Option<f64> {
        self.errors().map(
            |[range, rmse, _]| {
                if rmse > 0.0 { 20.0 * (range / rmse).log10() } else { f64::INFINITY }
            },
        )
    }

    /// Likewise, how far the furthest sample is from its original.
    pub fn reached_max_error(&self) -> Option<f64> {
        self.errors().map(|[.., largest]| largest)
    }

    fn errors(&self) -> Option<[f64; 3]> {
        bytemuck::try_pod_read_unaligned(self.attachment(super::fixed_rate::ERRORS_ATTACHMENT)?)
            .ok()
    }

    /// Whether a coarse level reads only a small part of the stream. That is not promised for
    /// [`Effort::Archive`](crate::Effort::Archive), [`Coder::Vq`] or format version 1, whose levels may need all of it.
    pub fn has_coarse_levels(&self) -> bool {
        self.header.version != Version::V1 && !self.header.is_archive
    }

    /// The size of a whole brick along time, z, y, x and channel.
    pub fn brick_shape(&self) -> [usize; 5] {
        self.header.grid.brick_extent()
    }

    /// The number of bricks.
    pub fn brick_count(&self) -> usize {
        self.header.grid.count()
    }

    /// The size of the decoded samples.
    pub fn raw_bytes(&self) -> u64 {
        self.header.layout.raw_bytes()
    }

    /// The size of the stream.
    pub fn compressed_bytes(&self) -> u64 {
        self.compressed_bytes
    }

    /// How much of the stream edits have left unused. Compacting gives at least about that much back.
    pub fn unused_bytes(&self) -> u64 {
        self.unused_bytes
    }

    /// The bytes that [`Encoder::attach`](crate::Encoder::attach) stored under `name`.
    pub fn attachment(&self, name: &str) -> Option<&[u8]> {
        self.attachments.iter().find(|(other, _)| other == name).map(|(_, bytes)| bytes.as_slice())
    }

    /// The names of all attachments.
    pub fn attachment_names(&self) -> impl Iterator<Item = &str> {
        self.attachments.iter().map(|(name, _)| name.as_str())
    }
}
