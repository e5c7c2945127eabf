//! General-purpose compressions.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use weezl::{BitOrder, LzwStatus};

use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Gzip,
    Zlib,
    Deflate,
    Bzip2,
    Zstd,
    Xz,
    Lzw,
}

impl Stream {
    pub fn name(self) -> &'static str {
        ["gzip", "zlib", "deflate", "bzip2", "Zstandard", "LZMA", "LZW"][self as usize]
    }

    fn reader<'a>(self, packed: impl BufRead + 'a) -> Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
            Self::Zlib => Box::new(flate2::bufread::ZlibDecoder::new(packed)),
            Self::Deflate => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
            Self::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(packed)),
            Self::Zstd => Box::new(zstd::Decoder::with_buffer(packed)?.single_frame()),
            Self::Xz => Box::new(lzma_rust2::XzReader::new(packed, false)),
            Self::Lzw => return Err(Error::Unsupported("LZW as a stream".into())),
        })
    }

    /// Unpacks at most `limit` bytes, and says how many.
    pub fn decode_to(
        self,
        packed: &mut dyn BufRead,
        limit: u64,
        out: &mut dyn Write,
    ) -> Result<u64> {
        self.pour(&mut self.reader(packed)?.take(limit), out)
    }

    /// As [`io::copy`], which could not tell damage from a full disk.
    fn pour(self, plain: &mut dyn Read, out: &mut dyn Write) -> Result<u64> {
        let (mut piece, mut total) = (vec![0; 1 << 18], 0);
        while let length @ 1.. = plain.read(&mut piece).map_err(|error| self.describe(error))? {
            out.write_all(&piece[..length])?;
            total += length as u64;
        }
        Ok(total)
    }

    /// As [`decode`](Self::decode), where the output is known to come near to the limit.
    pub fn decode_sized(self, packed: &[u8], limit: usize) -> Result<Vec<u8>> {
        let mut plain = Vec::new();
        plain
            .try_reserve_exact(limit + 1)
            .map_err(|_| Error::OutOfMemory { bytes: limit as u64 })?;
        let read = match self {
            Self::Zstd => zstd::bulk::Decompressor::new()?.decompress_to_buffer(packed, &mut plain),
            _ => self.reader(packed)?.take(limit as u64 + 1).read_to_end(&mut plain),
        };
        read.map(|_| plain).map_err(|error| self.describe(error))
    }

    /// Unpacks at most `limit` bytes. Memory grows with the output, whatever the limit is.
    pub fn decode(self, packed: &[u8], limit: usize) -> Result<Vec<u8>> {
        let reader = match self {
            Self::Lzw => return lzw(packed, limit),
            _ => self.reader(packed)?,
        };
        let mut plain = Vec::new();
        // One byte more takes the decoder through the checksum at the end.
        let read = reader.take((limit as u64).saturating_add(1)).read_to_end(&mut plain);
        read.map_err(|error| self.describe(error))?;
        plain.truncate(limit);
        Ok(plain)
    }

    fn describe(self, error: io::Error) -> Error {
        match error.kind() {
            ErrorKind::UnexpectedEof => {
                Error::Truncated(format!("its {} stream ends early", self.name()))
            }
            ErrorKind::OutOfMemory => Error::Io(error),
            _ => Error::damaged(format!("{}: {error}", self.name())),
        }
    }
}

pub fn gunzip(mut packed: &[u8]) -> Result<Vec<u8>> {
    let mut plain = Vec::new();
    each_member(&mut packed, &mut |member| {
        member.read_to_end(&mut plain).map(drop).map_err(|error| Stream::Gzip.describe(error))
    })?;
    Ok(plain)
}

pub fn gunzip_to(packed: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
    each_member(packed, &mut |member| Stream::Gzip.pour(member, out).map(drop))
}

/// Like gunzip, this accepts several members, and zeros after the last.
fn each_member(
    mut packed: &mut dyn BufRead,
    take: &mut dyn FnMut(&mut dyn Read) -> Result<()>,
) -> Result<()> {
    while let rest @ [_, ..] = packed.fill_buf()? {
        match rest.iter().any(|&byte| byte != 0).then_some(()).ok_or(rest.len()) {
            Ok(()) => take(&mut flate2::bufread::GzDecoder::new(&mut packed))?,
            Err(zeros) => packed.consume(zeros),
        }
    }
    Ok(())
}

fn lzw(mut packed: &[u8], limit: usize) -> Result<Vec<u8>> {
    // Writers before TIFF 6 packed codes from the low bit up; the opening clear code shows which.
    let mut decoder = match packed {
        [0, second, ..] if second & 1 == 1 => weezl::decode::Decoder::new(BitOrder::Lsb, 8),
        _ => weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let (mut plain, mut buffer) = (Vec::new(), [0; 1 << 13]);
    while plain.len() < limit {
        let step = decoder.decode_bytes(packed, &mut buffer);
        packed = &packed[step.consumed_in..];
        plain.extend_from_slice(&buffer[..step.consumed_out]);
        match step.status {
            Ok(LzwStatus::Done) => break,
            Ok(_) if step.consumed_in + step.consumed_out == 0 => break,
            Err(error) if plain.len() < limit => {
                return Err(Error::damaged(format!("LZW: {error}")));
            }
            _ => {}
        }
    }
    plain.truncate(limit);
    Ok(plain)
}

/// PackBits, which is also DICOM's run-length code. It stops at `limit` bytes.
pub fn unpack_bits(mut packed: &[u8], limit: usize) -> Vec<u8> {
    let mut plain = Vec::new();
    while plain.len() < limit
        && let [control, rest @ ..] = packed
        && !rest.is_empty()
    {
        packed = match usize::from(*control) {
            128 => rest,
            count @ ..128 => {
                let (literal, rest) = rest.split_at(rest.len().min(count + 1));
                plain.extend_from_slice(literal);
                rest
            }
            count => {
                plain.resize(plain.len() + 257 - count, rest[0]);
                &rest[1..]
            }
        };
    }
    plain.truncate(limit);
    plain
}
