//! A stream of one brick without its sections, which would be a third of a small chunk. It has the format
//! version as a byte, the sized payload of `HEAD`, each segment sized, and a crc of all that.

use crate::base::{Limits, Version};
use crate::format::container::{Container, Header, Writer};
use crate::primitive::{ByteReader, ByteWriter, crc32};
use crate::{Error, Result};

pub fn is_bare(bytes: &[u8]) -> bool {
    bytes.first() == Some(&(Version::V2 as u8))
}

/// `stream` itself if it has attachments or more bricks.
pub fn to_bare(stream: Vec<u8>) -> Result<Vec<u8>> {
    let container = Container::open(&stream, &Limits::default())?;
    let Container { header, attachments, .. } = &container;
    if header.version != Version::V2 || header.grid.count() > 1 || !attachments.is_empty() {
        return Ok(stream);
    }
    let mut bare = vec![header.version as u8];
    bare.put_sized(&header.to_bytes());
    container.brick(0)?.into_iter().for_each(|segment| bare.put_sized(segment));
    bare.extend(crc32(&bare).to_le_bytes());
    Ok(bare)
}

pub fn from_bare(bare: &[u8]) -> Result<Vec<u8>> {
    let checked = bare.split_last_chunk().filter(|(body, crc)| crc32(body).to_le_bytes() == **crc);
    let (body, _) = checked.ok_or_else(|| Error::damaged("wrong checksum in a chunk"))?;
    let (mut bytes, limits) =
        (ByteReader::new(body.get(1..).unwrap_or_default()), &Limits::default());
    let header = Header::from_bytes(bytes.sized()?, Version::V2, limits)?;
    let (mut segments, mut stream) = (Vec::new(), Vec::with_capacity(bare.len() + 256));
    while !bytes.rest().is_empty() {
        segments.push(bytes.sized()?.to_vec());
    }
    let mut writer = Writer::begin(&mut stream, &header, &[], limits)?;
    writer.brick(&segments)?;
    writer.finish(None).map(|_| stream)
}
