//! Rewrites a TIFF file that is too large to load, page by page, with one plain strip to a page.

use std::fs::File;
use std::io::Write;

use super::chunk::{self, Codec};
use super::directory::{Directory, tag};
use super::expand::{outgrown, rewrite};
use super::page::{Page, UNCOMPRESSED};
use super::pages::main_pages;
use crate::Result;
use crate::format::container::{Source, read_range};
use crate::io::archive::packing::Packing;
use crate::io::formats::description::LargeFile;
use crate::io::tiles::Budget;

/// Returns a new file in `scratch` and how the old one was coded, and makes `skeleton` that of the
/// new one. `None` where there is no need, or where the new file would lack something.
pub fn unpack(
    large: &LargeFile<'_>,
    skeleton: &mut Vec<u8>,
) -> Result<Option<(File, &'static str)>> {
    let (file, Budget { scratch, limits, .. }) = (&*large.file, large.budget);
    let (old, is_large) = (skeleton.clone(), |bytes| large.is_large(bytes));
    let Ok((pages, 0)) = main_pages(&old) else { return Ok(None) };
    let is_raster = |page: &Page| {
        page.is_plain()
            && page.predictor == 1
            && !page.is_tiled
            && page.chunk.channels == page.frame.channels
    };
    let Some((directory, first)) = pages.iter().find(|(_, page)| !is_raster(page)) else {
        return Ok(None);
    };
    let page_bytes =
        first.frame.width * first.frame.height * first.frame.channels * first.sample_type.size();
    let total = (page_bytes as u64).saturating_mul(pages.len() as u64);
    let can_move = |(directory, page): &(Directory<'_>, Page)| {
        let chunk_bytes = page.row_bytes(page.chunk.width) * page.chunk.height;
        page.packing.bits == 8 * page.sample_type.size()
            && !is_large(page_bytes.max(chunk_bytes) as u64)
            && directory.entries().all(|(tag, _)| holds_no_offset(tag))
            && directory.count(tag::STRIP_OFFSETS).min(directory.count(tag::TILE_OFFSETS)) == 0
    };
    if !is_large(total) || !pages.iter().all(can_move) {
        return Ok(None);
    }
    limits.check_expansion(total, file.size() as usize)?;
    let start = old.len().next_multiple_of(2);
    if directory.word == 4 && start as u64 + total > u32::MAX.into() {
        return Err(outgrown());
    }
    for (number, (directory, page)) in pages.iter().enumerate() {
        let strip = [vec![start + number * page_bytes], vec![page_bytes]];
        rewrite(directory, page, Codec::of(page, directory)?, strip, true, skeleton);
    }
    skeleton.resize(start, 0);
    let (mut plain, mut samples) = (tempfile::tempfile_in(scratch)?, vec![0; page_bytes]);
    plain.write_all(skeleton)?;
    for (directory, page) in &pages {
        read_page(file, directory, page, &mut samples)?;
        plain.write_all(&samples)?;
    }
    let name = match first.compression {
        UNCOMPRESSED => "tiles, planes or a predictor",
        _ => Codec::of(first, directory)?.name(),
    };
    Ok(Some((plain, name)))
}

/// Whether a tag is known to stay right when its value moves. Private ones may point anywhere.
fn holds_no_offset(tag: u16) -> bool {
    const FIRST_PRIVATE: u16 = 1 << 15;
    /// Free space, sub-directories, global parameters and old-style JPEG.
    const POINTERS: [u16; 4] = [288, 330, 400, 513];
    /// Copyright, the colour profile, and ImageJ's two.
    const PLAIN: [u16; 4] = [33432, 34675, 50838, 50839];
    if tag < FIRST_PRIVATE { !POINTERS.contains(&tag) } else { PLAIN.contains(&tag) }
}

/// Fills `samples` in raster order, and in the file's byte order.
fn read_page(
    file: &dyn Source,
    directory: &Directory<'_>,
    page: &Page,
    samples: &mut [u8],
) -> Result<()> {
    let codec = Codec::of(page, directory)?;
    let decoded = Page {
        packing: Packing { swap: 1, is_reversed: false, difference: 0, ..page.packing },
        chunks: vec![(0, usize::MAX); page.chunks.len()],
        ..page.clone()
    };
    let runs = decoded.runs(0, [page.frame.width * page.frame.channels, page.frame.channels, 1]);
    for (number, (&(offset, size), run)) in page.chunks.iter().zip(runs).enumerate() {
        let range = offset as u64..(offset as u64).saturating_add(size as u64);
        let coded = (range.end <= file.size()).then(|| read_range(file, range)).transpose()?;
        let rows = chunk::decode(page, directory, codec, number, coded.as_deref())?;
        run?.1.read(&rows, page.sample_type, samples);
    }
    Ok(())
}
