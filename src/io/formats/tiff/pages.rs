//! Which pages of a file are its slices.

use super::directory::{Directory, directories, tag};
use super::hyperstack::Description;
use super::page::{Page, signature};
use crate::{Error, Result};

/// The pages that are like the first that is no thumbnail, and the number of other pages.
pub fn main_pages(bytes: &[u8]) -> Result<(Vec<(Directory<'_>, Page)>, usize)> {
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
pub fn hidden_pages(directory: &Directory<'_>, first: &Page) -> Result<Vec<Page>> {
    let described = Description::of(directory).keyed_stack(first).map_or(1, |stack| stack.count());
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
