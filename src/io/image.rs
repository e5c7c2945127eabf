//! Samples together with what their file said about them.

use std::io::Read;

use super::Format;
use crate::primitive::{ByteReader, ByteWriter};
use crate::volume::Layout;
use crate::{AnyArray, Decoder, Encoder, Error, Info, Result};

pub(super) const FORMAT_ATTACHMENT: &str = "voxwave.format";
const ENVELOPE_ATTACHMENT: &str = "voxwave.envelope";
/// A hostile stream must not unpack into unbounded memory.
const LARGEST_ENVELOPE: u64 = 1 << 30;

/// The contents of an image or volume file.
#[derive(Clone, Debug)]
pub struct Image {
    samples: AnyArray,
    channels_last: bool,
    pub(super) format: Option<Format>,
    pub(super) envelope: Option<Envelope>,
}

/// The bytes of a file before and after its samples.
#[derive(Clone, Debug)]
pub(super) struct Envelope {
    pub before: Vec<u8>,
    pub after: Vec<u8>,
}

impl Image {
    /// Samples with no file behind them. `channels_last` says whether the last axis holds channels.
    pub fn new(samples: impl Into<AnyArray>, channels_last: bool) -> Self {
        Self { samples: samples.into(), channels_last, format: None, envelope: None }
    }

    pub(super) fn from_file(samples: AnyArray, channels_last: bool, format: Format) -> Self {
        Self { format: Some(format), ..Self::new(samples, channels_last) }
    }

    /// Decodes a stream, with the header of the file that it was made from.
    pub fn decompress(decoder: &Decoder, bytes: &[u8]) -> Result<Self> {
        let info = Info::read(bytes)?;
        Ok(Self {
            envelope: info.attachment(ENVELOPE_ATTACHMENT).map(Envelope::unpack).transpose()?,
            format: Format::of_source(&info),
            ..Self::new(decoder.decompress_any(bytes)?, info.channels_last())
        })
    }

    /// Sets `encoder` up to keep this image's header and channels with its [`samples`](Self::samples).
    pub fn configure(&self, encoder: Encoder) -> Result<Encoder> {
        let mut encoder = encoder.channels_last(self.channels_last);
        if let Some(format) = self.format {
            encoder = encoder.attach(FORMAT_ATTACHMENT, format.extension());
        }
        if let Some(envelope) = &self.envelope {
            encoder = encoder.attach(ENVELOPE_ATTACHMENT, envelope.pack()?);
        }
        Ok(encoder)
    }

    /// The stored values, slowest axis first. A header's scale and offset are not applied.
    pub fn samples(&self) -> &AnyArray {
        &self.samples
    }

    /// Whether the last axis holds channels.
    pub fn channels_last(&self) -> bool {
        self.channels_last
    }

    pub(super) fn layout(&self) -> Result<Layout> {
        Layout::new(self.samples.shape(), self.channels_last, self.samples.sample_type())
    }
}

impl Envelope {
    fn pack(&self) -> Result<Vec<u8>> {
        let mut plain = Vec::new();
        plain.put_sized(&self.before);
        plain.extend_from_slice(&self.after);
        if plain.len() as u64 > LARGEST_ENVELOPE {
            return Err(Error::Unsupported("more than 1 GiB of data besides the samples".into()));
        }
        Ok(zstd::bulk::compress(&plain, 9)?)
    }

    fn unpack(packed: &[u8]) -> Result<Self> {
        let mut plain = Vec::new();
        let read = zstd::Decoder::new(packed)?.take(LARGEST_ENVELOPE + 1).read_to_end(&mut plain);
        if !read.is_ok_and(|size| size as u64 <= LARGEST_ENVELOPE) {
            return Err(Error::damaged("the source file's header cannot be unpacked"));
        }
        let mut bytes = ByteReader::new(&plain);
        Ok(Self { before: bytes.sized()?.to_vec(), after: bytes.rest().to_vec() })
    }
}
