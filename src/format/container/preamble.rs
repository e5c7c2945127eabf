//! The signature and the version, with which a file begins.

use crate::base::Version;
use crate::{Error, Result};

/// The high bit and the line ending expose transfers that treat the file as text.
pub const SIGNATURE: [u8; 8] = *b"\x89VXW\r\n\x1a\n";

pub const PREAMBLE_BYTES: usize = SIGNATURE.len() + 2;

/// A file that ends before its version passes, and is then found to be truncated.
pub fn check_preamble(file: &[u8]) -> Result<Version> {
    if file.is_empty() {
        return Err(Error::Truncated("it is empty".into()));
    }
    if !SIGNATURE.starts_with(&file[..file.len().min(SIGNATURE.len())]) {
        return Err(Error::NotVoxwave);
    }
    match file.get(SIGNATURE.len()..PREAMBLE_BYTES) {
        Some([1, 0]) => Ok(Version::V1),
        Some(&[low, high]) if [low, high] != [2, 0] => {
            let version = u16::from_le_bytes([low, high]);
            Err(Error::Unsupported(format!("format version {version}; this voxwave reads 1 and 2")))
        }
        _ => Ok(Version::V2),
    }
}
