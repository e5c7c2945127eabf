//! Reads pages as one volume.

use std::path::Path;
use std::sync::Arc;

use super::chunk::Codec;
use super::directory::{Directory, tag};
use super::hyperstack::Description;
use super::page::{Page, RGB, YCBCR, signature};
use super::pages::{hidden_pages, main_pages};
use super::skeleton::{is_plain, skeleton};
use super::stack::{Arrangement, Stack};
use super::unpack::unpack;
use super::{expand, numbering};
use crate::base::Limits;
use crate::geometry::{Geometry, LookupTable, Meaning};
use crate::io::archive::source::{SourceFile, in_file};
use crate::io::compression::is_lossless_jpeg;
use crate::io::formats::description::{LargeFile, Member, Membership};
use crate::io::formats::jpeg2000;
use crate::io::image::{Contents, Notes};
use crate::stream::FileSource;
use crate::{Error, Result};

pub const EXTENSION: &str = "tif";

/// A file of several pages is a stack by itself.
pub fn identify(path: &Path) -> Result<Membership> {
    let file = SourceFile::load(path)?;
    let (pages, _) = main_pages(&file.bytes)?;
    if pages.len() > 1 || !hidden_pages(&pages[0].0, &pages[0].1)?.is_empty() {
        return Ok(Membership::Alone);
    }
    Ok(Membership::Slice(Member { kind: signature(&pages[0].0).to_vec(), ..Member::default() }))
}

pub fn locate(large: &mut LargeFile<'_>, beginning: SourceFile) -> Result<Option<Contents>> {
    let found = (!beginning.was_gzipped && !large.is_to_be_loaded).then(|| skeleton(&*large.file));
    let Some(mut bytes) = found.flatten() else { return Ok(None) };
    let unpacked = unpack(large, &mut bytes)?;
    let mut contents = is_plain(&bytes)
        .then(|| read(vec![SourceFile { bytes, ..beginning }], &large.budget.limits).ok())
        .flatten();
    if let Some((plain, name)) = unpacked {
        large.file = Arc::new(FileSource::new(plain)?);
        if let Some(own) = &mut contents {
            own.notes.add_compression(name);
            own.geometry.was_lossy |= name == Codec::Jpeg.name();
        }
    }
    Ok(contents)
}

/// What a file holds.
struct Opened {
    pages: Vec<Page>,
    stack: Stack,
    geometry: Geometry,
    has_colours: bool,
}

/// Undoes the file's compression.
fn open(file: &mut SourceFile, notes: &mut Notes, limits: &Limits) -> Result<Opened> {
    let packed = main_pages(&file.bytes)?.0;
    let was_lossy = packed.iter().any(|(directory, page)| is_lossy(directory, page));
    if let Some((bytes, compression)) = expand::expand(&packed, limits)? {
        file.bytes = bytes;
        notes.add_compression(compression);
    }
    let (found, others) = main_pages(&file.bytes)?;
    if others > 0 {
        notes.extras.insert(format!("TIFF pages of another size or type ({others})"));
    }
    let (directory, first) = &found[0];
    let hidden = if found.len() == 1 { hidden_pages(directory, first)? } else { Vec::new() };
    let description = Description::of(directory);
    let mut geometry = description.geometry(directory);
    let later = |page: usize| Some(Description::of(&found.get(page)?.0));
    let stack = description.stack(first, found.len() + hidden.len(), &later, &mut geometry);
    (geometry.meaning, geometry.was_lossy) = (first.meaning, geometry.was_lossy || was_lossy);
    geometry.lookup = palette(directory).filter(|_| first.meaning == Meaning::Palette);
    if description.has_curved_calibration() {
        notes
            .cautions
            .insert("ImageJ's calibration is no straight line, and is not applied".into());
    }
    let has_opacity = directory.number(tag::EXTRA_SAMPLES, 0).is_ok_and(|kind| kind > 0);
    let colours = if [RGB, YCBCR].contains(&first.photometric) { 3 } else { 1 };
    let has_colours = first.frame.channels == colours + usize::from(has_opacity);
    Ok(Opened {
        pages: found.into_iter().map(|found| found.1).chain(hidden).collect(),
        stack,
        geometry,
        has_colours,
    })
}

fn is_lossy(directory: &Directory<'_>, page: &Page) -> bool {
    let first = directory.bytes.get(page.chunks[0].0..).unwrap_or_default();
    match Codec::of(page, directory) {
        Ok(Codec::Jpeg) => !is_lossless_jpeg(first),
        Ok(Codec::Jpeg2000) => jpeg2000::is_irreversible(first),
        _ => false,
    }
}

fn palette(directory: &Directory<'_>) -> Option<LookupTable> {
    let entries =
        Vec::from_iter(directory.numbers(tag::COLOUR_MAP).ok()?.map(|entry| entry as u16));
    let rows = entries.len() / 3;
    LookupTable::palette(0, [0, 1, 2].map(|colour| entries[colour * rows..][..rows].to_vec()))
}

/// Reads one file, or several that [`identify`] alike, in the order given.
pub fn read(mut files: Vec<SourceFile>, limits: &Limits) -> Result<Contents> {
    let (mut opened, mut notes, is_folder) = (Vec::new(), Notes::default(), files.len() > 1);
    for file in &mut files {
        let found = open(file, &mut notes, limits);
        opened.push(
            found.map_err(|error| if is_folder { in_file(error, &file.path) } else { error })?,
        );
    }
    let pages = Vec::from_iter(
        (0..).zip(&opened).flat_map(|(file, own)| own.pages.iter().map(move |page| (file, page))),
    );
    let (first, mut geometry) = (pages[0].1, opened[0].geometry.clone());
    if pages.iter().any(|(_, page)| {
        (page.frame, page.sample_type) != (first.frame, first.sample_type) || !page.is_plain()
    }) {
        return Err(Error::damaged("its TIFF pages differ in size or type, or overlap"));
    }
    geometry.was_lossy = opened.iter().any(|own| own.geometry.was_lossy);
    let differs = |own: &Opened| {
        (&own.geometry.steps, &own.geometry.scales, &own.geometry.lookup)
            != (&geometry.steps, &geometry.scales, &geometry.lookup)
    };
    if opened.iter().any(differs) {
        notes.cautions.insert(
            "the files differ in spacing, calibration or palette; that of the first counts".into(),
        );
    }
    let mut stack = opened[0].stack.clone();
    if is_folder {
        let named = numbering::stack(&Vec::from_iter(files.iter().map(|file| &*file.path)));
        notes.cautions.extend(named.as_ref().err().map(|&why| why.into()));
        let named = named.ok().flatten().filter(|own| own.planes.len() == pages.len());
        stack = named.unwrap_or_else(|| Stack::in_order(vec![('Z', pages.len())], pages.len()));
    }
    let arrangement = stack.arrange(first.frame, first.sample_type, opened[0].has_colours)?;
    let mut placed = 0;
    for (&(file, page), plane) in
        pages.iter().zip(&stack.planes).filter_map(|(page, plane)| Some((page, (*plane)?)))
    {
        let file: &mut SourceFile = &mut files[file];
        page.runs(arrangement.start(plane), arrangement.strides)
            .try_for_each(|run| run.map(|run| file.runs.push(run)))?;
        placed += 1;
    }
    if placed < pages.len() {
        notes.extras.insert(format!("TIFF pages of other series ({})", pages.len() - placed));
    }
    geometry.blank_slices = stack.count() - placed;
    let blank = (geometry.blank_slices > 0).then(|| geometry.padding().unwrap_or(0.0));
    let Arrangement { layout, axes, .. } = arrangement;
    Ok(Contents { axes, geometry, blank, notes, ..Contents::new(EXTENSION, layout, files) })
}
