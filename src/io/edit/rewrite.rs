//! The steps of copying a file that need its meaning or its new place.

use std::io::{Seek, SeekFrom, Write};

use crate::format::axes;
use crate::format::container::{Attachment, Directory, StatedSize};
use crate::io::image::Image;
use crate::io::output::OutputFile;
use crate::stream::edit::Revision;
use crate::stream::{FileSource, Reader, Region};
use crate::{Error, Result};

/// The stream's own, with the axes where version 1 only implied them.
pub fn migrated_attachments(reader: &Reader, directory: &Directory) -> Vec<Attachment> {
    let (info, mut attachments) = (reader.info(), directory.attachments.clone());
    if info.format_version() == 1 {
        let implied = Image::implied_axes(info, info.axes());
        attachments.extend(
            (implied != info.axes()).then(|| (axes::ATTACHMENT.into(), axes::pack(&implied))),
        );
    }
    attachments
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
