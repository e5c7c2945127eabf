//! Little-endian integers and LEB128 varints.

use crate::base::memory;
use crate::{Error, Result};

pub trait ByteWriter {
    fn put_varint(&mut self, value: usize);
    /// The length as a varint, then the bytes.
    fn put_sized(&mut self, bytes: &[u8]);
}

impl ByteWriter for Vec<u8> {
    fn put_varint(&mut self, mut value: usize) {
        while value >= 0x80 {
            self.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.push(value as u8);
    }

    fn put_sized(&mut self, bytes: &[u8]) {
        self.put_varint(bytes.len());
        memory::append(self, bytes);
    }
}

/// Reads from checksummed data, where running out means damage rather than truncation.
pub struct ByteReader<'a> {
    rest: &'a [u8],
}

impl<'a> ByteReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| Error::damaged("a field runs past its end"))
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.bytes(N)?;
        Ok(std::array::from_fn(|index| bytes[index]))
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.bytes(1)?[0])
    }

    pub fn varint(&mut self) -> Result<usize> {
        let mut value = 0u64;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return usize::try_from(value)
                    .map_err(|_| Error::Unsupported("a size beyond this machine's".into()));
            }
        }
        Err(Error::damaged("a number is longer than nine bytes"))
    }

    pub fn sized(&mut self) -> Result<&'a [u8]> {
        let count = self.varint()?;
        self.bytes(count)
    }

    pub fn finish(self) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(Error::damaged("bytes are left over")) }
    }
}
