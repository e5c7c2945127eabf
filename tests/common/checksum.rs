//! The checksum of an array that the golden files are held to, on any target.

use voxwave::AnyArray;

pub fn checksum(array: &AnyArray) -> u32 {
    macro_rules! bytes {
        ($($variant:ident)*) => {
            match array {
                $(AnyArray::$variant(own) => Vec::from_iter(own.iter().flat_map(|sample| sample.to_le_bytes())),)*
                other => panic!("{} is missing from this list", other.sample_type()),
            }
        };
    }
    crc32fast::hash(&bytes!(U8 I8 U16 I16 U32 I32 U64 I64 F16 F32 F64))
}
