//! Reads pages as one volume.

use super::expand;
use super::hyperstack::Description;
use super::page::{Page, signature};
use super::pages::{hidden_pages, main_pages};
use super::skeleton::{is_plain, skeleton};
use super::unpack::unpack;
use crate::base::Limits;
use crate::base::sort::{sort_by, sort_by_key};
use crate::io::archive::source::{SourceFile, in_file};
use crate::io::compression::Frame;
use crate::io::formats::description::{LargeFile, Member, Membership};
use crate::io::image::{Contents, Notes};
use crate::stream::FileSource;
use crate::volume::Layout;
use crate::{Error, Result};

pub const EXTENSION: &str = "tif";

/// A file of several pages is a stack by itself.
pub fn identify(bytes: &[u8]) -> Result<Membership> {
    let (pages, _) = main_pages(bytes)?;
    if pages.len() > 1 || !hidden_pages(&pages[0].0, &pages[0].1)?.is_empty() {
        return Ok(Membership::Alone);
    }
    Ok(Membership::Slice(Member { kind: signature(&pages[0].0).to_vec(), ..Member::default() }))
}

pub fn locate(large: &mut LargeFile<'_>, beginning: SourceFile) -> Result<Option<Contents>> {
    let found = (!beginning.was_gzipped).then(|| skeleton(&large.file));
    let Some(mut bytes) = found.flatten() else { return Ok(None) };
    let unpacked = unpack(large, &mut bytes)?;
    let mut contents = is_plain(&bytes)
        .then(|| read(vec![SourceFile { bytes, ..beginning }], large.limits).ok())
        .flatten();
    if let Some((plain, name)) = unpacked {
        large.file = FileSource::new(plain)?;
        contents.iter_mut().for_each(|own| own.notes.add_compression(name));
    }
    Ok(contents)
}

/// Undoes the file's compression, and returns its pages.
fn open(
    file: &mut SourceFile,
    notes: &mut Notes,
    limits: &Limits,
) -> Result<(Vec<Page>, Description)> {
    if let Some((bytes, compression)) = expand::expand(&main_pages(&file.bytes)?.0, limits)? {
        file.bytes = bytes;
        notes.add_compression(compression);
    }
    let (found, others) = main_pages(&file.bytes)?;
    if others > 0 {
        notes.extras.insert(format!("TIFF pages of another size or type ({others})"));
    }
    let (directory, first) = &found[0];
    let hidden = if found.len() == 1 { hidden_pages(directory, first)? } else { Vec::new() };
    let description = Description::of(directory, first.frame.channels);
    Ok((found.into_iter().map(|found| found.1).chain(hidden).collect(), description))
}

/// Reads one file, or several that [`identify`] alike, in the order given.
pub fn read(mut files: Vec<SourceFile>, limits: &Limits) -> Result<Contents> {
    let (mut pages, mut descriptions, mut notes, is_stack) =
        (Vec::new(), Vec::new(), Notes::default(), files.len() > 1);
    for (number, file) in files.iter_mut().enumerate() {
        let opened = open(file, &mut notes, limits);
        let (own, description) =
            opened.map_err(|error| if is_stack { in_file(error, &file.path) } else { error })?;
        pages.extend(own.into_iter().map(|page| (number, page)));
        descriptions.push(description);
    }
    let (mut description, first) = (descriptions.swap_remove(0), &pages[0].1);
    if pages.iter().any(|(_, page)| {
        (page.frame, page.sample_type) != (first.frame, first.sample_type) || !page.is_plain()
    }) {
        return Err(Error::damaged("its TIFF pages differ in size or type, or overlap"));
    }
    let described =
        description.axes.iter().try_fold(1usize, |count, axis| count.checked_mul(axis.1));
    if is_stack || described != Some(pages.len()) || description.axes.len() > Layout::MOST_AXES - 3
    {
        (description.axes, description.placed_pages) = (vec![('Z', pages.len())], Vec::new());
    }

    // The array has time before z, and the channels of all pages together.
    let axes = &description.axes;
    let mut order: Vec<usize> = (0..axes.len()).collect();
    sort_by_key(&mut order, |&axis| "TZC".find(axes[axis].0));
    let Frame { width, height, channels: page_channels } = first.frame;
    let channel_pages: usize =
        axes.iter().filter(|axis| axis.0 == 'C').map(|axis| axis.1).product();
    let channels = channel_pages * page_channels;
    let outer = order
        .iter()
        .map(|&axis| axes[axis])
        .filter(|&(name, length)| name == 'Q' || (name != 'C' && length > 1));
    let shape: Vec<_> = outer
        .map(|axis| axis.1)
        .chain([height, width])
        .chain((channels > 1).then_some(channels))
        .collect();
    let layout = Layout::new(&shape, channels > 1, first.sample_type)?;
    for ((file, page), position) in pages.iter().zip(positions(&description, pages.len())) {
        let plane = order.iter().fold(0, |plane, &axis| plane * axes[axis].1 + position[axis]);
        let start = plane / channel_pages * height * width * channels
            + plane % channel_pages * page_channels;
        for run in page.runs(start, channels) {
            files[*file].runs.push(run?);
        }
    }
    let mut geometry = description.geometry;
    geometry.meaning = first.meaning;
    Ok(Contents { format: EXTENSION, layout, geometry, files, notes })
}

/// The position of each page along the described axes.
fn positions(description: &Description, pages: usize) -> Vec<Vec<usize>> {
    let in_order = |mut page: usize| {
        let mut position = vec![0; description.axes.len()];
        for (at, axis) in position.iter_mut().zip(&description.axes).rev() {
            (*at, page) = (page % axis.1, page / axis.1);
        }
        position
    };
    let (regular, mut placed) =
        (Vec::from_iter((0..pages).map(in_order)), description.placed_pages.clone());
    sort_by(&mut placed, |left, right| left.1.cmp(&right.1));
    let fills_every_place = placed.iter().map(|page| &page.1).eq(&regular);
    sort_by(&mut placed, Ord::cmp);
    if fills_every_place && placed.iter().map(|page| page.0).eq(0..pages) {
        return placed.into_iter().map(|page| page.1).collect();
    }
    regular
}
