//! Rewrites a TIFF file with its pages uncompressed.
//!
//! Private tags may hold offsets that nobody else can know of, so nothing is moved: the new
//! samples go at the end, the old ones are blanked, and the directories are changed in place.

use super::chunk::{self, Codec};
use super::directory::{Directory, tag};
use super::page::{Page, RGB, UNCOMPRESSED, YCBCR, chunk_tags};
use crate::base::Limits;
use crate::base::sort::sort_by_key;
use crate::{Error, Result};

const SHORT: u64 = 3;

/// The new file and the name of a compression that the old one used, unless all pages are plain.
pub fn expand(
    pages: &[(Directory<'_>, Page)],
    limits: &Limits,
) -> Result<Option<(Vec<u8>, &'static str)>> {
    let packed: Vec<_> = pages.iter().filter(|(_, page)| !page.is_plain()).collect();
    let Some((first, first_page)) = packed.first() else { return Ok(None) };
    let name = Codec::of(first_page, first)?.name();
    let plain_bytes = |page: &Page| {
        (page.row_bytes(page.chunk.width) * page.chunk.height).saturating_mul(page.chunks.len())
    };
    let total =
        packed.iter().fold(0usize, |total, (_, page)| total.saturating_add(plain_bytes(page)));
    limits.check_expansion(total as u64, first.bytes.len())?;

    let mut file = first.bytes.to_vec();
    for (directory, page) in
        packed.iter().filter(|(directory, _)| directory.count(chunk_tags(directory)[1]) > 0)
    {
        for &(offset, size) in &page.chunks {
            // A chunk that leaves the file is reported when it is decoded.
            file.get_mut(offset..offset.saturating_add(size)).unwrap_or_default().fill(0);
        }
        if page.chunks.iter().any(|&(offset, size)| {
            size > 0
                && offset < directory.span.end
                && directory.span.start < offset.saturating_add(size)
        }) {
            return Err(Error::damaged("a TIFF strip or tile overlaps its directory"));
        }
    }
    for (directory, page) in packed {
        let (codec, mut offsets, mut sizes) = (Codec::of(page, directory)?, Vec::new(), Vec::new());
        for (number, &(offset, size)) in page.chunks.iter().enumerate() {
            let coded = directory.bytes.get(offset..offset.saturating_add(size));
            let plain = chunk::decode(page, directory, codec, number, coded)?;
            offsets.push(append(&mut file, &plain));
            sizes.push(plain.len());
        }
        rewrite(directory, page, codec, [offsets, sizes], false, &mut file);
        if directory.word == 4 && file.len() > u32::MAX as usize {
            return Err(outgrown());
        }
    }
    Ok(Some((file, name)))
}

pub fn outgrown() -> Error {
    Error::Unsupported("a TIFF that passes 4 GiB uncompressed, but is not a BigTIFF".into())
}

fn append(file: &mut Vec<u8>, bytes: &[u8]) -> usize {
    let offset = file.len().next_multiple_of(2);
    file.resize(offset, 0);
    file.extend_from_slice(bytes);
    offset
}

/// Makes a directory describe plain `chunks`: their offsets, and their sizes.
pub fn rewrite(
    directory: &Directory<'_>,
    page: &Page,
    codec: Codec,
    chunks: [Vec<usize>; 2],
    is_one_strip: bool,
    file: &mut Vec<u8>,
) {
    let &Directory { order, word, .. } = directory;
    let mut entry = |tag: u16, is_short: bool, values: &[usize]| {
        let (kind, size) =
            if is_short { (SHORT, 2) } else { (if word == 8 { 16 } else { 4 }, word) };
        let mut value: Vec<u8> =
            values.iter().flat_map(|&value| order.bytes(value as u64, size)).collect();
        if value.len() > word {
            value = order.bytes(append(file, &value) as u64, word);
        }
        value.resize(word, 0);
        [
            order.bytes(tag.into(), 2),
            order.bytes(kind, 2),
            order.bytes(values.len() as u64, word),
            value,
        ]
        .concat()
    };
    let becomes_rgb =
        matches!(codec, Codec::Jpeg) && page.photometric == YCBCR && page.chunk.channels == 3;
    let [offsets_tag, sizes_tag] = chunk_tags(directory);
    let [new_offsets_tag, new_sizes_tag] = if is_one_strip {
        [tag::STRIP_OFFSETS, tag::STRIP_SIZES]
    } else {
        [offsets_tag, sizes_tag]
    };
    let mut entries: Vec<Vec<u8>> = (directory.entries())
        .filter_map(|(tag, old)| match tag {
            tag::PREDICTOR
            | tag::FILL_ORDER
            | tag::JPEG_TABLES
            | tag::GROUP_3_OPTIONS
            | tag::GROUP_4_OPTIONS => None,
            tag::SUBSAMPLING | tag::REFERENCE_BLACK_WHITE if becomes_rgb => None,
            tag::ROWS_PER_STRIP | tag::PLANAR | tag::TILE_WIDTH | tag::TILE_HEIGHT
                if is_one_strip =>
            {
                None
            }
            tag::PHOTOMETRIC if becomes_rgb => Some(entry(tag, true, &[RGB])),
            tag::COMPRESSION => Some(entry(tag, true, &[UNCOMPRESSED])),
            _ if tag == offsets_tag => Some(entry(new_offsets_tag, false, &chunks[0])),
            _ if tag == sizes_tag => Some(entry(new_sizes_tag, false, &chunks[1])),
            _ => Some(old.to_vec()),
        })
        .collect();
    if is_one_strip {
        sort_by_key(&mut entries, |entry| order.number(&entry[..2]));
    }
    let link = directory.bytes[directory.span.end - word..directory.span.end].to_vec();
    let mut table =
        [order.bytes(entries.len() as u64, directory.count_size()), entries.concat(), link]
            .concat();
    table.resize(directory.span.len(), 0);
    file[directory.span.clone()].copy_from_slice(&table);
}
