//! The header of an array, in a file of its own or in an archive.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use crate::io::annotations::{Kind, Variable};
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::archive::run::{Run, axes_of};
use crate::{Error, Result, SampleType};

pub const SIGNATURE: &[u8] = b"\x93NUMPY";

pub struct Header {
    pub shape: Vec<usize>,
    pub kind: Kind,
    pub order: ByteOrder,
    is_fortran: bool,
    /// Where the samples begin.
    pub length: usize,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        check_header(bytes)?;
        let mut rest = bytes;
        let header = NpyHeader::from_reader(&mut rest)
            .map_err(|error| Error::damaged(format!(".npy header: {error}")))?;
        let plain = if let DType::Plain(plain) = header.dtype() { Some(plain) } else { None };
        let kind = plain.as_ref().and_then(|own| {
            let letter = match own.type_char() {
                TypeChar::Bool => 'b',
                TypeChar::Uint => 'u',
                TypeChar::Int => 'i',
                TypeChar::Float => 'f',
                TypeChar::Complex => 'c',
                _ => return None,
            };
            Kind::of_numpy(letter, own.size_field() as usize)
        });
        let is_big = plain.is_some_and(|own| own.endianness() == Endianness::Big);
        Ok(Self {
            shape: header.shape().iter().map(|&side| side as usize).collect(),
            kind: kind.unwrap_or_else(|| {
                Kind::Other(format!("NumPy data type {}", header.dtype().descr()))
            }),
            order: if is_big { ByteOrder::Big } else { ByteOrder::Little },
            is_fortran: header.order() == Order::Fortran,
            length: bytes.len() - rest.len(),
        })
    }

    /// With at least one axis, and one more for the parts of complex numbers.
    pub fn array_shape(&self) -> Vec<usize> {
        let one = self.shape.is_empty().then_some(1);
        self.shape
            .iter()
            .copied()
            .chain(one)
            .chain(matches!(self.kind, Kind::Complex(_)).then_some(2))
            .collect()
    }

    pub fn run(&self, sample_type: SampleType) -> Run {
        let mut axes = axes_of(&self.array_shape());
        if self.is_fortran {
            axes[..self.shape.len()].reverse();
        }
        Run::plain(axes, sample_type, self.order)
    }
}

/// npyz allocates whatever length the header claims, takes exponential time on nested brackets,
/// and multiplies the sides unchecked.
fn check_header(bytes: &[u8]) -> Result<()> {
    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = bytes.get(8..start).map(|field| ByteOrder::Little.number(field) as usize);
    let text = length.and_then(|length| bytes[start..].get(..length));
    let text = text.ok_or_else(|| Error::Truncated("its .npy header is incomplete".into()))?;
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 6 {
        return Err(Error::Unsupported("NumPy arrays of records".into()));
    }
    let text = String::from_utf8_lossy(text);
    let numbers =
        text.split(|letter: char| !letter.is_ascii_digit()).filter(|digits| !digits.is_empty());
    if numbers
        .filter_map(|digits| digits.parse::<f64>().ok())
        .map(|side| side.max(1.0))
        .product::<f64>()
        > 1e18
    {
        return Err(Error::InvalidShape("the .npy header's shape is too large to address".into()));
    }
    Ok(())
}

/// For little-endian values in raster order. Text is a byte a character.
pub fn of(variable: &Variable) -> Vec<u8> {
    const VERSION: &[u8] = &[1, 0];
    let (letter, size) = match variable.kind {
        Kind::Numbers(kind) => (plain::kind_of(kind), kind.size()),
        Kind::Complex(kind) => ('c', 2 * kind.size()),
        Kind::Booleans => ('b', 1),
        _ => ('S', 1),
    };
    let order = if size == 1 { '|' } else { '<' };
    let shape: String =
        variable.own_dimensions().iter().map(|own| format!("{}, ", own.length)).collect();
    let text = format!(
        "{{'descr': '{order}{letter}{size}', 'fortran_order': False, 'shape': ({shape}), }}"
    );
    // The samples start on a multiple of 64 bytes, after a line end.
    let start = SIGNATURE.len() + VERSION.len() + 2;
    let length = (start + text.len() + 1).next_multiple_of(64) - start;
    [
        SIGNATURE,
        VERSION,
        &(length as u16).to_le_bytes(),
        format!("{text:<0$}\n", length - 1).as_bytes(),
    ]
    .concat()
}
