//! TIFF's image file directories, read in place.

use std::collections::HashSet;
use std::ops::Range;

use crate::io::archive::packing::ByteOrder;
use crate::{Error, Result};

pub mod tag {
    pub const SUBFILE_TYPE: u16 = 254;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const FILL_ORDER: u16 = 266;
    pub const DESCRIPTION: u16 = 270;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const CHANNELS: u16 = 277;
    pub const ROWS_PER_STRIP: u16 = 278;
    pub const STRIP_SIZES: u16 = 279;
    pub const X_RESOLUTION: u16 = 282;
    pub const Y_RESOLUTION: u16 = 283;
    pub const PLANAR: u16 = 284;
    pub const GROUP_3_OPTIONS: u16 = 292;
    pub const GROUP_4_OPTIONS: u16 = 293;
    pub const RESOLUTION_UNIT: u16 = 296;
    pub const PREDICTOR: u16 = 317;
    pub const COLOUR_MAP: u16 = 320;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_SIZES: u16 = 325;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const JPEG_TABLES: u16 = 347;
    pub const SUBSAMPLING: u16 = 530;
    pub const REFERENCE_BLACK_WHITE: u16 = 532;
    pub const DEPTH: u16 = 32997;
    /// MetaMorph's, with a value for each plane of a stack.
    pub const STACK_PLANES: u16 = 33629;
    /// GDAL's, with the value of omitted tiles.
    pub const NO_DATA: u16 = 42113;
}

/// The size of a value of each field type.
pub const TYPE_SIZES: [usize; 19] = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];

#[derive(Clone)]
pub struct Directory<'a> {
    pub bytes: &'a [u8],
    pub order: ByteOrder,
    /// The size of an offset: 4, or 8 in BigTIFF.
    pub word: usize,
    /// The count, the entries and the offset of the next directory.
    pub span: Range<usize>,
}

pub fn ends_early() -> Error {
    Error::Truncated("the TIFF ends early".into())
}

pub fn directories(bytes: &[u8]) -> Result<Vec<Directory<'_>>> {
    let order = if bytes.starts_with(b"MM") { ByteOrder::Big } else { ByteOrder::Little };
    let number = |at: usize, size: usize| {
        let field = bytes.get(at..).and_then(|rest| rest.get(..size));
        field.map(|field| order.number(field) as usize).ok_or_else(ends_early)
    };
    let word = if number(2, 2)? == 43 { 8 } else { 4 };
    let (mut found, mut seen, mut total) = (Vec::new(), HashSet::new(), 0);
    let mut start = number(word, word)?;
    // Some writers end the chain by pointing back into it.
    while start != 0 && seen.insert(start) {
        let mut directory = Directory { bytes, order, word, span: 0..0 };
        let entries = number(start, directory.count_size())?.saturating_mul(directory.entry_size());
        let link = (start + directory.count_size()).saturating_add(entries);
        let next = number(link, word)?;
        directory.span = start..link + word;
        total += directory.span.len();
        if total > bytes.len() {
            return Err(Error::damaged("its TIFF directories overlap"));
        }
        found.push(directory);
        start = next;
    }
    if found.is_empty() { Err(Error::damaged("the TIFF has no pages")) } else { Ok(found) }
}

impl<'a> Directory<'a> {
    pub fn count_size(&self) -> usize {
        if self.word == 8 { 8 } else { 2 }
    }

    fn entry_size(&self) -> usize {
        4 + 2 * self.word
    }

    /// Each tag with its whole entry.
    pub fn entries(&self) -> impl Iterator<Item = (u16, &'a [u8])> {
        let entries = &self.bytes[self.span.start + self.count_size()..self.span.end - self.word];
        entries
            .chunks_exact(self.entry_size())
            .map(|entry| (self.order.number(&entry[..2]) as u16, entry))
    }

    pub fn count(&self, tag: u16) -> usize {
        let entry = self.entries().find(|entry| entry.0 == tag);
        entry.map_or(0, |(_, entry)| self.order.number(&entry[4..][..self.word]) as usize)
    }

    /// The bytes of a tag's values, and the size of one. A missing tag has none.
    pub fn values(&self, tag: u16) -> Result<(&'a [u8], usize)> {
        let Some((_, entry)) = self.entries().find(|entry| entry.0 == tag) else {
            return Ok((&[], 1));
        };
        let size =
            TYPE_SIZES.get(self.order.number(&entry[2..4]) as usize).filter(|&&size| size > 0);
        let size =
            *size.ok_or_else(|| Error::damaged(format!("TIFF tag {tag} has an unknown type")))?;
        let (length, inline) = (self.count(tag).saturating_mul(size), &entry[4 + self.word..]);
        let home = if length <= self.word {
            Some(inline)
        } else {
            self.bytes.get(self.order.number(inline) as usize..)
        };
        Ok((home.and_then(|home| home.get(..length)).ok_or_else(ends_early)?, size))
    }

    pub fn numbers(&self, tag: u16) -> Result<impl Iterator<Item = usize>> {
        let (values, size) = self.values(tag)?;
        Ok(values.chunks_exact(size).map(|value| self.order.number(value) as usize))
    }

    pub fn number(&self, tag: u16, default: usize) -> Result<usize> {
        Ok(self.numbers(tag)?.next().unwrap_or(default))
    }

    /// Up to its first zero; empty if the tag is missing.
    pub fn text(&self, tag: u16) -> String {
        let text = String::from_utf8_lossy(self.values(tag).map_or(&[], |found| found.0));
        text.split('\0').next().unwrap_or_default().trim_start_matches('\u{feff}').trim().into()
    }

    pub fn fraction(&self, tag: u16) -> Option<f64> {
        let (value, _) = self.values(tag).ok()?;
        Some(self.order.number(value.get(..4)?) as f64 / self.order.number(value.get(4..8)?) as f64)
    }
}
