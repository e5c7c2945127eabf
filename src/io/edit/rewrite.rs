//! The steps of copying a file that need its meaning or its new place.

use std::io::{Seek, SeekFrom, Write};

use crate::format::axes;
use crate::format::container::{Attachment, Directory, StatedSize};
use crate::io::annotations::Kind;
use crate::io::formats::npy::header::Header;
use crate::io::image::{BOOLEAN_ATTACHMENT, Image, numpy_header};
use crate::io::output::OutputFile;
use crate::stream::edit::Revision;
use crate::stream::{FileSource, Reader, Region};
use crate::{Error, Result};

/// Those that say what version 1 only implied, or what only a header says that an edit drops.
pub fn missing_attachments(reader: &Reader) -> Result<Vec<Attachment>> {
    let (info, mut attachments) = (reader.info(), Vec::new());
    let header = numpy_header(info, reader.limits())?.and_then(|own| Header::parse(&own).ok());
    if header.is_some_and(|own| own.kind == Kind::Booleans)
        && info.mode().is_lossless()
        && info.attachment(BOOLEAN_ATTACHMENT).is_none()
    {
        attachments.push((BOOLEAN_ATTACHMENT.into(), Vec::new()));
    }
    if info.format_version() == 1 {
        let implied = Image::implied_axes(info, info.axes());
        attachments.extend(
            (implied != info.axes()).then(|| (axes::ATTACHMENT.into(), axes::pack(&implied))),
        );
    }
    Ok(attachments)
}

/// Adds some of the reader's insets to a whole `copy`, as one edit.
pub fn append_insets(reader: &Reader, numbers: &[usize], copy: &mut OutputFile) -> Result<()> {
    if numbers.is_empty() {
        return Ok(());
    }
    let mut revision = Revision::new(Directory::read(&copy.source()?, reader.limits())?)?;
    for inset in numbers.iter().map(|&number| &reader.stream.edits.insets[number]) {
        revision.lay_segments(inset.place, &inset.entry.fetch(&*reader.stream.source)?, copy)?;
    }
    let directory = revision.finish(copy)?;
    let stated = directory.stated_size.expect("a copy has room for its size");
    copy.seek(SeekFrom::Start(stated.offset as u64))?;
    Ok(copy.write_all(&StatedSize::section(directory.size).repeat(2))?)
}

/// Decodes both, before the only copy of some samples is replaced.
pub fn check_same(reader: &Reader, copy: FileSource) -> Result<()> {
    let checksum = |reader: &Reader| {
        let mut sink = flate2::CrcWriter::new(std::io::sink());
        reader.read_to(&Region::whole(0), &mut sink).map(|()| sink.crc().sum())
    };
    match checksum(reader)? == checksum(&Reader::with_decoder(copy, reader.decoder.clone())?)? {
        true => Ok(()),
        false => Err(Error::Unsupported("its samples would change in format version 2".into())),
    }
}
