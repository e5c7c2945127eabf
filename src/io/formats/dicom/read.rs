//! Reads the files of a series as one volume.

use dicom_dictionary_std::tags;

use super::file::File;
use super::pixels::Pixels;
use super::slice::{self, Slice};
use super::{expand, stack};
use crate::base::Limits;
use crate::io::archive::plain;
use crate::io::archive::source::{SourceFile, in_file};
use crate::io::compression::Frame;
use crate::io::formats::description::{Member, Membership};
use crate::io::image::{Contents, Notes};
use crate::volume::Layout;
use crate::{Error, Result};

pub const EXTENSION: &str = "dcm";

/// A report or a DICOMDIR is no image.
pub fn identify(bytes: &[u8]) -> Result<Membership> {
    let inflated = expand::inflate(bytes)?;
    let file = File::parse(inflated.as_deref().unwrap_or(bytes))?;
    if file.pixels().is_none() && file.body.get(tags::BITS_ALLOCATED).is_none() {
        return Ok(Membership::NoImage);
    }
    let Pixels { frame, frames, sample_type, .. } = Pixels::of(&file)?;
    let kind = [frame.width, frame.height, frame.channels, frames, sample_type.id().into()];
    Ok(Membership::Slice(Member {
        uid: file.body.text(tags::SERIES_INSTANCE_UID),
        kind: kind.map(Some).to_vec(),
        series_number: file.body.number(tags::SERIES_NUMBER).map(|number| number as i64),
        orientation: slice::slices(&file.body, 0, 1)?[0].orientation,
    }))
}

/// Reads files that [`identify`] alike as one volume.
pub fn read(mut files: Vec<SourceFile>, limits: &Limits) -> Result<Contents> {
    let (mut opened, mut slices, mut notes) = (Vec::new(), Vec::new(), Notes::default());
    let is_one_file = files.len() == 1;
    for (number, file) in files.iter_mut().enumerate() {
        let found = open(file, number, &mut slices, &mut notes, limits);
        opened.push(
            found.map_err(|error| if is_one_file { error } else { in_file(error, &file.path) })?,
        );
    }
    let first = &opened[0].0;
    if opened.iter().any(|(own, _)| {
        (own.frame, own.frames, own.sample_type) != (first.frame, first.frames, first.sample_type)
    }) {
        return Err(Error::damaged("its files differ in size or type"));
    }
    // Frames that share bytes cannot be taken apart.
    let is_divisible =
        first.frames == 1 || opened.iter().all(|(own, _)| own.frame_bytes().is_some());
    let times = if is_divisible { stack::sort(&mut slices, is_one_file) } else { 1 };
    for (place, &Slice { origin: (file, frame), .. }) in slices.iter().enumerate() {
        let (pixels, offset) = &opened[file];
        if is_divisible {
            files[file]
                .runs
                .push((offset + frame * pixels.frame_bytes().unwrap_or(0), pixels.run(place, 1)));
        } else if frame == 0 {
            files[file].runs.push((*offset, pixels.run(place, pixels.frames)));
        }
    }
    let Frame { width, height, channels } = first.frame;
    let mut shape = Vec::from_iter((times > 1).then_some(times));
    shape.extend((slices.len() > 1).then_some(slices.len() / times));
    shape.extend([height, width].into_iter().chain((channels > 1).then_some(channels)));
    let layout = Layout::new(&shape, channels > 1, first.sample_type)?;
    let mut geometry = stack::geometry(&slices, times);
    geometry.meaning = first.meaning;
    Ok(Contents { format: EXTENSION, layout, geometry, files, notes })
}

/// Undoes the file's compression, adds its slices, and returns its pixels with their offset.
fn open(
    source: &mut SourceFile,
    number: usize,
    slices: &mut Vec<Slice>,
    notes: &mut Notes,
    limits: &Limits,
) -> Result<(Pixels, usize)> {
    let expanded = match expand::inflate(&source.bytes)? {
        Some(bytes) => Some((bytes, "deflate")),
        None => expand::decode_pixels(&File::parse(&source.bytes)?, limits)?,
    };
    if let Some((bytes, compression)) = expanded {
        source.bytes = bytes;
        notes.add_compression(compression);
    }
    let file = File::parse(&source.bytes)?;
    let pixels = Pixels::of(&file)?;
    let value =
        file.pixels().filter(|own| !own.is_delimited()).map_or(0..0, |own| own.value.clone());
    let needed = pixels
        .packing
        .row_bytes(pixels.sample_type, pixels.frame.samples().saturating_mul(pixels.frames));
    match needed {
        Some(needed) if needed <= value.len() => {}
        Some(needed) => return Err(plain::too_short(needed as u64, value.len())),
        None => return Err(Error::damaged("its DICOM pixel description contradicts itself")),
    }
    slices.extend(slice::slices(&file.body, number, pixels.frames)?);
    Ok((pixels, value.start))
}
