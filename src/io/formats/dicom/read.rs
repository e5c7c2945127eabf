//! Reads the files of a series as one volume.

use std::collections::HashMap;
use std::path::Path;

use dicom_dictionary_std::tags;

use super::file::{EXPLICIT_BIG, EXPLICIT_LITTLE, meta_group};
use super::keys::SEGMENT;
use super::loading::{load_header, parse};
use super::opened::Opened;
use super::order::Order;
use super::pixels::Pixels;
use super::vendor::Csa;
use super::{expand, slice, stack};
use crate::base::Limits;
use crate::base::threads::try_map;
use crate::geometry::{Geometry, Meaning};
use crate::io::archive::body::Scratch;
use crate::io::archive::kept::MOST_COPIES;
use crate::io::archive::source::{SourceFile, in_file};
use crate::io::compression::Frame;
use crate::io::formats::description::{LargeFile, Member, Membership};
use crate::io::image::{Contents, Notes, picture_axes};
use crate::io::tiles::Budget;
use crate::volume::Layout;
use crate::{Error, Result};

pub const EXTENSION: &str = "dcm";
/// The most that an array may grow by the slices that its files lack.
const MOST_BLANK_BYTES: usize = 1 << 31;
const PLAIN_SYNTAXES: [&str; 3] = ["1.2.840.10008.1.2", EXPLICIT_LITTLE, EXPLICIT_BIG];
const MOST_BLANK_SLICES: usize = 1 << 22;

/// A report or a DICOMDIR is no image.
pub fn identify(path: &Path) -> Result<Membership> {
    let mut source = load_header(SourceFile::closed(path)?)?;
    source.bytes = expand::inflate(&source.bytes)?.unwrap_or(source.bytes);
    let file = parse(&source)?;
    let body = &file.body;
    if !file.describes_pixels() {
        return Ok(Membership::NoImage);
    }
    let Pixels { frame, frames, sample_type, meaning, .. } = Pixels::of(&file)?;
    let raw_bytes = (frame.samples() as u64).saturating_mul((frames * sample_type.size()) as u64);
    // Frames that describe themselves may be shared out among files in any way.
    let frames = body.get(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE).map_or(frames, |_| 0);
    // Decoding may change how colours are held.
    let meaning = if frame.channels == 1 { meaning } else { Meaning::Plain };
    let kind = [
        frame.width,
        frame.height,
        frame.channels,
        frames,
        sample_type.id().into(),
        meaning as usize,
    ];
    let (uid, study) = (
        body.text(tags::SERIES_INSTANCE_UID),
        [tags::STUDY_INSTANCE_UID, tags::PATIENT_ID, tags::SERIES_NUMBER],
    );
    Ok(Membership::Slice(Member {
        study: (!uid.is_empty()).then(|| study.map(|tag| body.text(tag)).join("\n")),
        uid,
        raw_bytes,
        kind: kind.map(Some).to_vec(),
        series_number: body.number(tags::SERIES_NUMBER).map(|number| number as i64),
        orientation: slice::slices(body, &Csa::default(), 1)?[0].orientation,
    }))
}

/// Reads files that [`identify`] alike as one volume.
pub fn read(mut files: Vec<SourceFile>, limits: &Limits) -> Result<Contents> {
    let (mut notes, is_one_file) = (Notes::default(), files.len() == 1);
    let open = |file: &mut SourceFile| {
        Opened::new(file, &mut notes, limits)
            .map_err(|error| if is_one_file { error } else { in_file(error, &file.path) })
    };
    let opened = files.iter_mut().map(open).collect::<Result<Vec<_>>>()?;
    arrange(files, &opened, notes, limits)
}

/// As [`read`], for files that stay where they are. Compressed ones are unpacked into a scratch file.
pub fn locate(files: Vec<SourceFile>, budget: &Budget) -> Result<Contents> {
    let (scratch, is_one_file) = (Scratch::new(&budget.scratch), files.len() == 1);
    let open = |closed: SourceFile| {
        let (body, mut notes) = (closed.body.clone(), Notes::default());
        let mut file = load_header(closed)?;
        let opened = Opened::new(&mut file, &mut notes, &budget.limits)?;
        if file.was_gzipped || !notes.differences.is_empty() {
            file.spill(&scratch)?;
        } else {
            (file.bytes, file.body) = (Vec::new(), body);
        }
        Ok((file, (opened, notes)))
    };
    let named = |file: SourceFile| {
        let path = file.path.clone();
        open(file).map_err(|error| if is_one_file { error } else { in_file(error, &path) })
    };
    let largest = files.iter().map(|file| file.size_on_disk).max().unwrap_or(0);
    let threads = budget.threads_holding(8 * largest as usize);
    let (files, (opened, each)): (Vec<_>, (Vec<_>, Vec<_>)) =
        try_map(threads, files, named)?.into_iter().unzip();
    arrange(files, &opened, each.into_iter().fold(Notes::default(), Notes::and), &budget.limits)
}

/// A single file streams if its pixels are plain.
pub fn locate_file(large: &mut LargeFile<'_>, beginning: SourceFile) -> Result<Option<Contents>> {
    if large.is_to_be_loaded || beginning.was_gzipped || !large.is_large(large.file.size()) {
        return Ok(None);
    }
    let syntax = meta_group(&beginning.bytes).map(|own| own.0.text(tags::TRANSFER_SYNTAX_UID));
    let is_plain = syntax.is_ok_and(|own| own.is_empty() || PLAIN_SYNTAXES.contains(&&*own));
    let file = SourceFile { body: Some(large.file.clone()), ..beginning };
    Ok(is_plain.then(|| locate(vec![file], large.budget).ok()).flatten())
}

fn arrange(
    mut files: Vec<SourceFile>,
    opened: &[Opened],
    mut notes: Notes,
    limits: &Limits,
) -> Result<Contents> {
    let kind = |own: &Opened| (own.frame(), own.pixels.sample_type);
    let (first, (frame, sample_type)) = (&opened[0], kind(&opened[0]));
    if opened.iter().any(|own| kind(own) != kind(first)) {
        return Err(Error::damaged("its files differ in size or type"));
    }
    let (originals, mut slices, mut starts) = (originals(&files, opened)?, Vec::new(), Vec::new());
    for (file, own) in opened.iter().enumerate() {
        starts.push(starts.get(originals[file]).copied().unwrap_or(slices.len()));
        slices.extend(own.slices.iter().filter(|_| originals[file] == file).cloned());
    }
    let keeps_direction = slices.len() == first.slices.len() || first.is_mosaic();
    let mut order =
        Order::of(&slices, if keeps_direction { first.slices.len() } else { 0 }, &first.segments);
    let (blanks, slice_bytes) =
        (order.count().saturating_sub(slices.len()), frame.samples() * sample_type.size());
    let file_bytes = files.iter().map(|file| file.source().size() as usize).sum();
    let is_plausible =
        limits.check_expansion(blanks.saturating_mul(slice_bytes) as u64, file_bytes).is_ok();
    if !is_plausible
        || blanks > MOST_BLANK_SLICES
        || blanks.saturating_mul(slice_bytes) > MOST_BLANK_BYTES
    {
        notes.cautions.insert(format!(
            "its frames are a plain list, as a volume of them would have {blanks} blank slices"
        ));
        order = Order::listed(slices.len());
    }

    let (mut loose, mut copies) = (Vec::new(), vec![0; files.len()]);
    for (number, (file, own)) in files.iter_mut().zip(opened).enumerate() {
        let numbers = &order.numbers[starts[number]..][..own.slices.len()];
        copies[originals[number]] += 1;
        match own.runs(numbers) {
            _ if copies[originals[number]] > MOST_COPIES => {}
            Some(runs) => file.runs = runs,
            None => loose.extend(own.loose(file, numbers)?),
        }
    }
    let (placed, duplicates) = (
        order.numbers.iter().flatten().count(),
        copies.iter().filter(|&&count| count == 0).count(),
    );
    if duplicates > 0 {
        notes.extras.insert(format!("duplicates of other files ({duplicates})"));
    }
    if placed < slices.len() {
        notes.extras.insert(format!(
            "slices that repeat a position of the volume ({})",
            slices.len() - placed
        ));
    }
    let mut geometry = stack::geometry(&slices, &order);
    describe_values(opened, &mut geometry, &mut notes);
    // The frames that a segmentation leaves out are empty, not missing.
    if slices[0].keys.labels[SEGMENT].is_none() {
        geometry.blank_slices = order.count() - placed;
    }
    let (Frame { width, height, channels }, blank) =
        (frame, Some(geometry.padding().unwrap_or(0.0)));
    let (mut axes, mut shape): (Vec<_>, Vec<_>) = order.axes.into_iter().unzip();
    axes.extend(picture_axes(channels, channels == 3));
    shape.extend([height, width].into_iter().chain((channels > 1).then_some(channels)));
    let layout = Layout::of_axes(&shape, &axes, sample_type)?;
    Ok(Contents { axes, geometry, loose, blank, notes, ..Contents::new(EXTENSION, layout, files) })
}

/// For each file, the first that has the same pixels in the same place.
fn originals(files: &[SourceFile], opened: &[Opened]) -> Result<Vec<usize>> {
    let mut alike = HashMap::<_, Vec<usize>>::new();
    for (file, own) in opened.iter().enumerate() {
        // A copy that was given a new UID shows only by its position and its instance number.
        let is_known = own.slices[0].position.is_some() && own.slices[0].keys.instance.is_some();
        if is_known || !own.uid.is_empty() {
            let identity = (if is_known { "" } else { &own.uid }, format!("{:?}", own.slices[0]));
            alike.entry(identity).or_default().push(file);
        }
    }
    let (mut originals, pixels) =
        (Vec::from_iter(0..files.len()), |file: usize| opened[file].stored_pixels(&files[file]));
    for members in alike.into_values().filter(|members| members.len() > 1) {
        let mut seen = HashMap::<_, Vec<usize>>::new();
        for file in members {
            let own = pixels(file)?;
            let earlier = seen.entry(crc32fast::hash(&own)).or_default();
            let is_same = |&other: &usize| {
                opened[other].slices == opened[file].slices
                    && pixels(other).is_ok_and(|other| other == own)
            };
            match earlier.iter().copied().take(MOST_COPIES).find(is_same) {
                Some(original) => originals[file] = original,
                None => earlier.push(file),
            }
        }
    }
    Ok(originals)
}

fn describe_values(opened: &[Opened], geometry: &mut Geometry, notes: &mut Notes) {
    let first = &opened[0];
    geometry.was_lossy = opened.iter().any(|own| own.values.was_lossy);
    geometry.set_padding(first.values.padding.iter().copied());
    geometry.meaning = first.pixels.meaning;
    if opened.iter().any(|own| own.pixels.meaning != first.pixels.meaning) {
        notes.cautions.insert(
            "the files differ in their photometric interpretation; that of the first counts".into(),
        );
    }
    if opened.iter().any(|own| own.values.padding != first.values.padding) {
        notes
            .cautions
            .insert("the files differ in their padding value; that of the first counts".into());
    }
    if opened.iter().any(|own| own.values.lookup != first.values.lookup) {
        notes
            .cautions
            .insert("the files differ in their palette or Modality LUT, so none is applied".into());
    } else if let Some(lookup) = &first.values.lookup {
        (geometry.lookup, geometry.scales) = (Some(lookup.clone()), Vec::new());
    }
}
