//! HDF5's data types and errors as ours.

use std::io::ErrorKind;

use rust_hdf5::format::messages::datatype::{CompoundMember, EnumMember};
use rust_hdf5::{DatatypeMessage as Type, Hdf5Error};

use crate::io::annotations::Kind;
use crate::io::archive::plain;
use crate::{Error, SampleType};

pub fn explain(error: Hdf5Error) -> Error {
    match error {
        Hdf5Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof => {
            Error::Truncated(error.to_string())
        }
        Hdf5Error::Io(error) if error.raw_os_error().is_some() => error.into(),
        Hdf5Error::Unsupported(why) => Error::Unsupported(format!("HDF5: {why}")),
        other if other.to_string().contains("truncated") => {
            Error::Truncated(format!("HDF5: {other}"))
        }
        other => Error::damaged(format!("HDF5: {other}")),
    }
}

pub fn kind_of(stored: &Type) -> Kind {
    let other = |what: &str| Kind::Other(what.into());
    let numbers = |letter, size: &u32| {
        Kind::of_numpy(letter, *size as usize)
            .unwrap_or_else(|| other(&format!("numbers of {size} bytes")))
    };
    match stored {
        Type::FixedPoint { size, signed, .. } => numbers(if *signed { 'i' } else { 'u' }, size),
        Type::BitField { size, .. } => numbers('u', size),
        Type::FloatingPoint { size: 2, .. } if stored.ieee_format().is_none() => {
            other("floats of 2 bytes that are not IEEE's")
        }
        Type::FloatingPoint { size, .. } => numbers('f', size),
        Type::Enum { base, members } => match kind_of(base) {
            Kind::Numbers(kind)
                if kind.size() == 1
                    && members.iter().map(|own| &own.name).eq(["FALSE", "TRUE"]) =>
            {
                Kind::Booleans
            }
            kind => kind,
        },
        Type::Compound { size, members } => match &members[..] {
            [real, imaginary] if is_complex(real, imaginary, *size) => numbers('c', size),
            _ => other("records"),
        },
        Type::FixedString { size: 1, .. } => Kind::Characters,
        Type::FixedString { .. } | Type::VarLenString { .. } => Kind::Strings,
        Type::Reference { .. } => other("references"),
        Type::VarLenSequence { .. } | Type::Array { .. } => other("lists"),
        Type::Opaque { .. } => other("opaque values"),
    }
}

/// As h5py, MATLAB and nc-complex write them.
fn is_complex(real: &CompoundMember, imaginary: &CompoundMember, size: u32) -> bool {
    let names = [real, imaginary].map(|own| own.name.to_lowercase());
    [["r", "i"], ["re", "im"], ["real", "imag"]].iter().any(|own| *own == names)
        && matches!(real.datatype, Type::FloatingPoint { size: part, .. } if 2 * part == size)
        && (real.offset, imaginary.offset, &real.datatype) == (0, size / 2, &imaginary.datatype)
}

/// Whether its bits need more than a swap to become a sample.
pub fn needs_conversion(stored: &Type) -> bool {
    match *stored {
        Type::FixedPoint { size, bit_precision, .. } => u32::from(bit_precision) != 8 * size,
        Type::FloatingPoint { .. } => stored.ieee_format().is_none(),
        _ => false,
    }
}

pub fn stored_as(kind: &Kind) -> Type {
    use SampleType::*;
    match *kind {
        Kind::Numbers(F16) => Type::f16_type(),
        Kind::Numbers(F32) => Type::f32_type(),
        Kind::Numbers(F64) => Type::f64_type(),
        Kind::Numbers(kind) => match (plain::kind_of(kind), kind.size()) {
            ('u', 1) => Type::u8_type(),
            ('u', 2) => Type::u16_type(),
            ('u', 4) => Type::u32_type(),
            ('u', _) => Type::u64_type(),
            (_, 1) => Type::i8_type(),
            (_, 2) => Type::i16_type(),
            (_, 4) => Type::i32_type(),
            _ => Type::i64_type(),
        },
        Kind::Complex(kind) => {
            let part = |name: &str, offset| CompoundMember {
                name: name.into(),
                offset,
                datatype: stored_as(&Kind::Numbers(kind)),
            };
            Type::compound(
                2 * kind.size() as u32,
                vec![part("r", 0), part("i", kind.size() as u32)],
            )
        }
        Kind::Booleans => {
            let member = |name: &str, value| EnumMember { name: name.into(), value: vec![value] };
            Type::enumeration(Type::i8_type(), vec![member("FALSE", 0), member("TRUE", 1)])
        }
        _ => Type::fixed_string(1),
    }
}
