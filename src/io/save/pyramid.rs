//! Saves an image as a folder of levels, with its labels.

use std::io::{self, ErrorKind, Write};
use std::path::Path;

use super::convert::Conversion;
use super::subject::{Feed, Subject};
use crate::Result;
use crate::io::formats::{Format, Pyramid, Writing, ZarrCodec};
use crate::io::image::Image;
use crate::io::name::folder_of;
use crate::io::output::Staging;
use crate::io::tiles::{Samples, copy_box, in_pieces};
use crate::stream::Reader;
use crate::volume::Layout;

/// An existing folder is replaced as a whole, and only if it is of the same format or empty.
pub fn stage_store(format: Format, path: &Path, replace: bool) -> Result<Staging> {
    let is_empty = path.read_dir().is_ok_and(|mut entries| entries.next().is_none());
    if path.symlink_metadata().is_ok() && !is_empty {
        if Format::from_folder(path) != Some(format) {
            let why = format!("it exists, and is no {} store", format.description().name);
            return Err(io::Error::other(why).into());
        }
        if !replace {
            return Err(io::Error::new(ErrorKind::AlreadyExists, "it already exists").into());
        }
    }
    folder_of(path).metadata()?;
    Staging::in_place_of(path)
}

pub fn save(
    subject: &Subject<'_>,
    format: Format,
    codec: ZarrCodec,
    path: &Path,
    replace: bool,
) -> Result<()> {
    let is_within =
        |source: &Path| Some(source.canonicalize().ok()?.starts_with(path.canonicalize().ok()?));
    if subject.image.source_paths().iter().any(|source| is_within(source) == Some(true)) {
        return Err(io::Error::other("it holds the input").into());
    }
    let staging = stage_store(format, path, replace)?;
    let level_count = add(subject, format, codec, &staging, None)?;
    for labels in &subject.image.labels {
        let reader = Reader::new(labels.stream.clone())?;
        let outline = Image::outline(reader.region_layout(&labels.region)?)?
            .describing(&reader, &labels.region)?;
        let own =
            Subject::new(&outline, Feed::Region(&reader, &labels.region), subject.budget.clone());
        add(&own, format, codec, &staging, Some((&labels.name, level_count)))?;
    }
    staging.commit()
}

/// Returns the number of its levels. Labels have a name, and the number of their image's.
fn add(
    subject: &Subject<'_>,
    format: Format,
    codec: ZarrCodec,
    staging: &Staging,
    labels: Option<(&str, usize)>,
) -> Result<usize> {
    let Writing::Pyramid(write) = format.description().writing else { return Ok(0) };
    let conversion =
        Conversion::plan(subject.image, format.description(), &|out| subject.write(out))?;
    let image = conversion.as_ref().map_or(subject.image, |own| &own.outline);
    let converted = |samples: Samples<'_>, out: &mut dyn Write| match &conversion {
        Some(conversion) => conversion.write(samples, out),
        None => samples(out),
    };
    let levels = |outs: &mut [&mut dyn Write]| {
        let suits = conversion.as_ref().is_none_or(Conversion::suits_any_level);
        let coarser: Option<Vec<_>> =
            (0..outs.len() as u32).map(|level| subject.coarser(level)).collect();
        match coarser.filter(|_| suits) {
            Some(coarser) => coarser.iter().zip(outs).try_for_each(|((reader, region), out)| {
                converted(&|out| reader.read_to(region, out), out)
            }),
            None => pick_levels(
                &image.layout()?,
                &|out| converted(&|out| subject.write(out), out),
                outs,
            ),
        }
    };
    let ((labels, level_count), budget) = (labels.unzip(), &subject.budget);
    write(image, &Pyramid { levels: &levels, staging, labels, level_count, codec, budget })
}

/// As a lossless stream has them: level K is every 2^K-th sample.
fn pick_levels(layout: &Layout, samples: Samples<'_>, outs: &mut [&mut dyn Write]) -> Result<()> {
    let [_, depth, height, width, channels] = layout.extent();
    let (pixel, mut number, mut picked) =
        (channels * layout.sample_type().size(), 0usize, Vec::new());
    in_pieces(samples, width * pixel, |row| {
        outs[0].write_all(row)?;
        let coarsest = ((number % height) | (number / height % depth)).trailing_zeros() as usize;
        for (level, out) in outs.iter_mut().enumerate().take(coarsest + 1).skip(1) {
            let count = width.div_ceil(1 << level);
            picked.resize(count * pixel, 0);
            copy_box((row, &[pixel << level]), (&mut picked, &[pixel]), &[count], pixel);
            out.write_all(&picked)?;
        }
        number += 1;
        Ok(())
    })
}
