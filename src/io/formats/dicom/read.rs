//! Reads the files of a series as one volume.

use std::collections::HashMap;

use dicom_dictionary_std::tags;

use super::file::File;
use super::keys::SEGMENT;
use super::opened::Opened;
use super::order::Order;
use super::pixels::Pixels;
use super::vendor::Csa;
use super::{expand, slice, stack};
use crate::base::Limits;
use crate::geometry::{Geometry, Meaning};
use crate::io::archive::kept::MOST_COPIES;
use crate::io::archive::source::{SourceFile, in_file};
use crate::io::compression::Frame;
use crate::io::formats::description::{Member, Membership};
use crate::io::image::{Contents, Notes, picture_axes};
use crate::volume::Layout;
use crate::{Error, Result};

pub const EXTENSION: &str = "dcm";
/// The most that an array may grow by the slices that its files lack.
const MOST_BLANK_BYTES: usize = 1 << 31;
const MOST_BLANK_SLICES: usize = 1 << 22;

/// A report or a DICOMDIR is no image.
pub fn identify(bytes: &[u8]) -> Result<Membership> {
    let inflated = expand::inflate(bytes)?;
    let file = File::parse(inflated.as_deref().unwrap_or(bytes))?;
    let body = &file.body;
    if !file.describes_pixels() {
        return Ok(Membership::NoImage);
    }
    let Pixels { frame, frames, sample_type, meaning, .. } = Pixels::of(&file)?;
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
    let kind = |own: &Opened| (own.frame(), own.pixels.sample_type);
    let (first, (frame, sample_type)) = (&opened[0], kind(&opened[0]));
    if opened.iter().any(|own| kind(own) != kind(first)) {
        return Err(Error::damaged("its files differ in size or type"));
    }
    let (originals, mut slices, mut starts) = (originals(&files, &opened), Vec::new(), Vec::new());
    for (file, own) in opened.iter().enumerate() {
        starts.push(starts.get(originals[file]).copied().unwrap_or(slices.len()));
        slices.extend(own.slices.iter().filter(|_| originals[file] == file).cloned());
    }
    let keeps_direction = slices.len() == first.slices.len() || first.is_mosaic();
    let mut order =
        Order::of(&slices, if keeps_direction { first.slices.len() } else { 0 }, &first.segments);
    let (blanks, slice_bytes) =
        (order.count().saturating_sub(slices.len()), frame.samples() * sample_type.size());
    let file_bytes = files.iter().map(|file| file.bytes.len()).sum();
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
    for (number, (file, own)) in files.iter_mut().zip(&opened).enumerate() {
        let numbers = &order.numbers[starts[number]..][..own.slices.len()];
        copies[originals[number]] += 1;
        match own.runs(numbers) {
            _ if copies[originals[number]] > MOST_COPIES => {}
            Some(runs) => file.runs = runs,
            None => loose.extend(own.loose(&file.bytes, numbers)),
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
    describe_values(&opened, &mut geometry, &mut notes);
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
fn originals(files: &[SourceFile], opened: &[Opened]) -> Vec<usize> {
    let pixels = |file: usize| &files[file].bytes[opened[file].range.clone()];
    let mut seen = HashMap::<_, Vec<usize>>::new();
    let original = |(file, own): (usize, &Opened)| {
        // A copy that was given a new UID shows only by its position and its instance number.
        let is_known = own.slices[0].position.is_some() && own.slices[0].keys.instance.is_some();
        let identity =
            (if is_known { "" } else { &own.uid }.to_owned(), format!("{:?}", own.slices[0]));
        let earlier = seen.entry((identity, crc32fast::hash(pixels(file)))).or_default();
        let is_same = |&other: &usize| {
            (is_known || !own.uid.is_empty())
                && opened[other].slices == own.slices
                && pixels(other) == pixels(file)
        };
        earlier.iter().copied().take(MOST_COPIES).find(is_same).unwrap_or_else(|| {
            earlier.push(file);
            file
        })
    };
    opened.iter().enumerate().map(original).collect()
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
