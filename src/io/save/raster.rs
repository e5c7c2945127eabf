//! Restores a file that has its samples plain and in raster order, as they are decoded.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::io::archive::kept::{KeptFile, Piece};
use crate::io::archive::packing::swap_bytes;
use crate::io::image::Image;
use crate::{Error, Result};

pub fn restore(
    outline: &Image,
    file: &KeptFile,
    swap: usize,
    out: &mut dyn Write,
    samples: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let (pieces, sample_size) = (file.pieces.iter(), outline.samples().sample_type().size());
    let checksum = crc32fast::Hasher::new();
    let mut splicer = Splicer { out, pieces, left: 0, sample_size, swap, checksum };
    samples(&mut splicer)?;
    splicer.emit(&file.tail)?;
    if outline.lossy_ratio.is_none() && splicer.checksum.finalize() != file.checksum {
        return Err(Error::damaged("a restored file differs from its source"));
    }
    Ok(())
}

/// Takes whole samples, and puts the kept bytes between them.
struct Splicer<'a> {
    out: &'a mut dyn Write,
    pieces: std::slice::Iter<'a, Piece>,
    /// The bytes that the current piece still takes.
    left: usize,
    sample_size: usize,
    swap: usize,
    checksum: crc32fast::Hasher,
}

impl Splicer<'_> {
    fn emit(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.out.write_all(bytes)
    }
}

impl Write for Splicer<'_> {
    fn write(&mut self, samples: &[u8]) -> io::Result<usize> {
        /// Stays in cache between the swap, the checksum and the write.
        const MOST_BYTES: usize = 1 << 20;
        if self.left == 0
            && let Some(piece) = self.pieces.next()
        {
            self.emit(&piece.before)?;
            self.left = piece.run.sample_count() * self.sample_size;
        }
        let mut own = Cow::from(&samples[..samples.len().min(self.left).min(MOST_BYTES)]);
        if self.swap > 1 {
            swap_bytes(own.to_mut(), self.swap);
        }
        self.emit(&own)?;
        self.left -= own.len();
        Ok(own.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
