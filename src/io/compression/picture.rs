//! A picture that is embedded in another file.

use crate::{Error, Result};

/// The size that a container promises for an embedded picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
}

impl Frame {
    pub fn samples(self) -> usize {
        self.width * self.height * self.channels
    }

    /// The last strip of a TIFF may be shorter than the others, so `found` may be too.
    pub fn admit(self, found: Self, codec: &str) -> Result<()> {
        if (found.width, found.channels) == (self.width, self.channels)
            && (1..=self.height).contains(&found.height)
        {
            return Ok(());
        }
        let [found, wanted] = [found, self]
            .map(|frame| format!("{} x {} x {}", frame.height, frame.width, frame.channels));
        Err(Error::damaged(format!("its {codec} picture is {found}, but the header says {wanted}")))
    }
}

/// A decoded picture, with its channels interleaved.
pub struct Picture {
    pub samples: Vec<i32>,
    pub precision: usize,
    /// The decoder has turned luma and chroma into RGB, or found that they were RGB already.
    pub is_rgb: bool,
}

impl Picture {
    /// Little-endian samples of `size` bytes. JPEG and JPEG-LS code signed samples as if they
    /// were unsigned, so the sign is extended here.
    pub fn to_bytes(&self, size: usize, is_signed: bool) -> Result<Vec<u8>> {
        if !(1..=8 * size.min(4)).contains(&self.precision) {
            return Err(Error::damaged(format!(
                "its picture has {} bits a sample, but the header allows {}",
                self.precision,
                8 * size
            )));
        }
        let spare = if is_signed { 64 - self.precision } else { 0 };
        let bytes = |&sample: &i32| {
            (i64::from(sample) << spare >> spare).to_le_bytes().into_iter().take(size)
        };
        Ok(self.samples.iter().flat_map(bytes).collect())
    }
}
