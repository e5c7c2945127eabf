//! What a text header says, and the encodings of its samples.

use std::io::BufRead;

use crate::base::Limits;
use crate::geometry::Geometry;
use crate::io::archive::body::Cursor;
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::archive::source::GZIP_MAGIC;
use crate::io::compression::Stream;
use crate::stream::Source;
use crate::volume::Layout;
use crate::{Axis, Error, Result, SampleType};

/// Room for another format's header before samples that are said to come last.
pub const SLACK: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Raw,
    Numbers,
    Hex,
    Packed(Stream),
}

impl Encoding {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Numbers | Self::Hex)
    }
}

/// What a header says.
pub struct Header {
    pub layout: Layout,
    pub axes: Vec<Axis>,
    /// The numbers of the axes as the file has them, slowest first.
    pub file_order: Vec<usize>,
    pub order: ByteOrder,
    pub geometry: Geometry,
    pub encoding: Encoding,
    /// Where attached samples begin.
    pub end: usize,
    /// Empty if the samples are attached.
    pub data_names: Vec<Vec<u8>>,
    pub skipped_lines: usize,
    /// Negative if the samples are the last bytes.
    pub skipped_bytes: i64,
    /// The header for the same samples as plain bytes, without the line that says where they are.
    pub plain: Vec<u8>,
}

impl Header {
    /// The bytes before `needed` bytes of samples, where `found` are there in all.
    pub fn skip(&self, found: usize, needed: usize) -> usize {
        usize::try_from(self.skipped_bytes).unwrap_or(found.saturating_sub(needed)).min(found)
    }

    /// Where the lines end that are to be skipped from `start` on.
    pub fn after_lines(&self, file: &dyn Source, mut start: usize) -> Result<usize> {
        let mut lines = Cursor::at(file, start as u64);
        for _ in 0..self.skipped_lines {
            match lines.skip_until(b'\n')? {
                0 => break,
                length => start += length,
            }
        }
        Ok(start)
    }

    /// `count` samples as plain bytes.
    pub fn decode(&self, stored: &[u8], count: usize, limits: &Limits) -> Result<Vec<u8>> {
        let sample_type = self.layout.sample_type();
        let needed = count * sample_type.size();
        let text = &stored[self.skip(stored.len(), stored.len())..];
        let mut plain = match self.encoding {
            Encoding::Raw => stored[self.skip(stored.len(), needed)..].to_vec(),
            Encoding::Packed(stream) => {
                let limit = needed + SLACK + self.skip(SLACK, SLACK);
                // Deflate cannot expand without bound. Bzip2 can, and on empty masks it rightly does.
                if stream == Stream::Bzip2 && needed > 1 << 30 {
                    limits.check_expansion(needed as u64, stored.len())?;
                }
                let mut plain = wrapping(stream, stored).decode(stored, limit)?;
                if plain.len() == limit {
                    return Err(too_many());
                }
                plain.split_off(self.skip(plain.len(), needed))
            }
            Encoding::Hex => {
                let digit = |&byte: &u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
                let digits: Option<Vec<u8>> = text
                    .iter()
                    .filter(|byte| !byte.is_ascii_whitespace())
                    .take(2 * needed)
                    .map(digit)
                    .collect();
                let digits =
                    digits.ok_or_else(|| Error::damaged("its samples are not hexadecimal"))?;
                digits.chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect()
            }
            Encoding::Numbers => numbers(text, count, sample_type, self.order)?,
        };
        if plain.len() < needed {
            return Err(plain::too_short(needed as u64, plain.len()));
        }
        plain.truncate(needed);
        Ok(plain)
    }
}

/// Writers disagree on whether gzip means its own wrapper or zlib's.
pub fn wrapping(named: Stream, stored: &[u8]) -> Stream {
    if named == Stream::Gzip && !stored.starts_with(GZIP_MAGIC) { Stream::Zlib } else { named }
}

pub fn too_many() -> Error {
    Error::damaged("it holds far more samples than its header says")
}

fn numbers(
    text: &[u8],
    count: usize,
    sample_type: SampleType,
    order: ByteOrder,
) -> Result<Vec<u8>> {
    let text = String::from_utf8_lossy(text);
    let words =
        text.split(|letter: char| letter.is_whitespace() || ",\u{feff}\u{1a}".contains(letter));
    let (mut plain, mut found) = (Vec::new(), 0);
    for word in words.filter(|word| !word.is_empty()) {
        let invalid = || {
            Error::damaged(format!(
                "sample {found} is {:?}, which is no {sample_type}",
                word.chars().take(40).collect::<String>()
            ))
        };
        let bits = with_sample_type!(sample_type, T => {
            ByteOrder::Little.number(bytemuck::bytes_of(&word.parse::<T>().map_err(|_| invalid())?))
        });
        plain.extend(order.bytes(bits, sample_type.size()));
        found += 1;
    }
    // Decimal commas would otherwise pass as twice the numbers.
    if found > count {
        return Err(Error::damaged(format!("it has {found} numbers, but its header says {count}")));
    }
    Ok(plain)
}
