//! A chunk in any of its forms.

use super::bare::{from_bare, is_bare};
use super::rounded::{decode_rounded, is_rounded};
use crate::{AnyArray, Decoder, Result};

pub fn decode(coded: &[u8], decoder: &Decoder) -> Result<AnyArray> {
    match coded {
        _ if is_rounded(coded) => Ok(decode_rounded(coded, decoder)?.0),
        _ if is_bare(coded) => decoder.decompress_any(&from_bare(coded)?),
        _ => decoder.decompress_any(coded),
    }
}
