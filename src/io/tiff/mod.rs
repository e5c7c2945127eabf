//! TIFF files: the pages of one size and type, or a folder of single pages, make a volume.

mod chunk;
mod description;
mod directory;
mod expand;
mod page;
mod skeleton;
mod unpack;
mod write;

use description::Description;
use directory::{Directory, directories, tag};
use page::{Page, signature};
pub use skeleton::{is_plain, skeleton};
pub use unpack::unpack;
pub use write::{write, write_streaming};

use super::Format;
use super::codec::Frame;
use super::source::{Contents, Notes, SourceFile, in_file};
use crate::volume::Layout;
use crate::{Error, Result};

/// What the files of a stack share.
pub type SliceKey = [Option<usize>; 5];

/// `None` for a file that is a stack by itself.
pub fn slice_key(bytes: &[u8]) -> Result<Option<SliceKey>> {
    let (pages, _) = main_pages(bytes)?;
    let is_single = pages.len() == 1 && hidden_pages(&pages[0].0, &pages[0].1)?.is_empty();
    Ok(is_single.then(|| signature(&pages[0].0)))
}

/// The pages that are like the first that is no thumbnail, and the number of other pages.
fn main_pages(bytes: &[u8]) -> Result<(Vec<(Directory<'_>, Page)>, usize)> {
    let all = directories(bytes)?;
    let is_full_size =
        |own: &&Directory<'_>| own.number(tag::SUBFILE_TYPE, 0).is_ok_and(|kind| kind & 1 == 0);
    let wanted = signature(all.iter().find(is_full_size).unwrap_or(&all[0]));
    let (total, mut pages, mut chunks) = (all.len(), Vec::new(), 0);
    for directory in all.into_iter().filter(|own| signature(own) == wanted) {
        let page = Page::of(&directory)?;
        chunks += page.chunks.len();
        if chunks > bytes.len() {
            return Err(Error::damaged("its TIFF pages share their lists of strips"));
        }
        pages.push((directory, page));
    }
    let others = total - pages.len();
    Ok((pages, others))
}

/// ImageJ beyond 4 GiB and MetaMorph describe only the first page, and the others follow its samples.
fn hidden_pages(directory: &Directory<'_>, first: &Page) -> Result<Vec<Page>> {
    let axes = Description::of(directory, first.frame.channels).axes;
    let described = axes.iter().fold(1usize, |count, axis| count.saturating_mul(axis.1));
    let count = described.max(directory.count(tag::STACK_PLANES));
    let size = first.row_bytes(first.frame.width) * first.frame.height;
    let start = first.chunks[0].0;
    let is_whole =
        first.is_plain() && !first.is_tiled && first.chunk.channels == first.frame.channels;
    let end = count.checked_mul(size).and_then(|length| length.checked_add(start));
    // A slice that was saved alone may still carry the description of its stack.
    if !is_whole || end.is_none_or(|end| end > directory.bytes.len()) {
        return Ok(Vec::new());
    }
    let page = |number: usize| Page {
        chunk: first.frame,
        chunks: vec![(start + number * size, size)],
        ..first.clone()
    };
    Ok((1..count).map(page).collect())
}

/// Undoes the file's compression, and returns its pages.
fn open(file: &mut SourceFile, notes: &mut Notes) -> Result<(Vec<Page>, Description)> {
    if let Some((bytes, compression)) = expand::expand(&main_pages(&file.bytes)?.0)? {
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

/// Reads one file, or several that share a [`SliceKey`] in the order given.
pub fn read(mut files: Vec<SourceFile>) -> Result<Contents> {
    let (mut pages, mut descriptions, mut notes, is_stack) =
        (Vec::new(), Vec::new(), Notes::default(), files.len() > 1);
    for (number, file) in files.iter_mut().enumerate() {
        let opened = open(file, &mut notes);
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
    order.sort_by_key(|&axis| "TZC".find(axes[axis].0));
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
    Ok(Contents { format: Format::Tiff, layout, geometry, files, notes })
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
    placed.sort_by(|left, right| left.1.cmp(&right.1));
    let fills_every_place = placed.iter().map(|page| &page.1).eq(&regular);
    placed.sort();
    if fills_every_place && placed.iter().map(|page| page.0).eq(0..pages) {
        return placed.into_iter().map(|page| page.1).collect();
    }
    regular
}
