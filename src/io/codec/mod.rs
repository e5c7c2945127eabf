//! Decoders for the compressions that source files use.

mod bits;
pub mod fax;
pub mod jpeg;
pub mod jpeg2000;
pub mod jpeg_ls;
mod markers;
mod stream;

pub use stream::{Stream, gunzip, unpack_bits};

use crate::{Error, Result};

/// Refuses sizes that only a damaged or hostile header claims, before they are allocated. Blank
/// images do compress this well, so modest sizes always pass.
pub fn check_expansion(plain_bytes: u64, packed_bytes: usize) -> Result<()> {
    const ALWAYS_ALLOWED: u64 = 1 << 27;
    const HIGHEST_RATIO: u64 = 1 << 13;
    if plain_bytes > ALWAYS_ALLOWED && plain_bytes / HIGHEST_RATIO > packed_bytes as u64 {
        return Err(Error::damaged(format!(
            "it claims {plain_bytes} bytes of samples from only {packed_bytes} bytes"
        )));
    }
    Ok(())
}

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
    fn admit(self, found: Self, codec: &str) -> Result<()> {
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
