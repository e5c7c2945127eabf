//! What a file holds besides its header, bricks and index.

use crate::base::Limits;
use crate::primitive::ByteReader;
use crate::{Error, Limit, Result};

/// Named bytes that travel with the samples.
pub type Attachment = (String, Vec<u8>);

/// The keys of the lowest and the highest sample.
pub type Span = [i64; 2];

/// `bytes` is where the first brick's section begins. The writer and every reader count alike, so
/// what is written within a limit opens within it.
pub fn check_metadata(bytes: u64, limits: &Limits) -> Result<()> {
    limits.check(Limit::MetadataBytes, bytes)
}

pub fn read_attachment(payload: &[u8]) -> Result<Attachment> {
    let mut bytes = ByteReader::new(payload);
    let name = str::from_utf8(bytes.sized()?)
        .map_err(|_| Error::damaged("an attachment's name is not UTF-8"))?;
    Ok((name.to_owned(), bytes.rest().to_vec()))
}

pub fn read_span(payload: &[u8]) -> Result<Span> {
    let mut bytes = ByteReader::new(payload);
    let [low, high] = [bytes.array()?, bytes.array()?].map(i64::from_le_bytes);
    if low > high {
        return Err(Error::damaged("its lowest sample lies above its highest"));
    }
    Ok([low, high])
}
