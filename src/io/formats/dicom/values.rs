//! What a file says about its stored values, besides their scale.

use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

use super::data_set::DataSet;
use super::pixels::Pixels;
use crate::Result;
use crate::geometry::{LookupTable, Meaning};

const MOST_ENTRIES: usize = 1 << 16;

#[derive(Clone, PartialEq)]
pub struct Values {
    pub lookup: Option<LookupTable>,
    pub padding: Vec<f64>,
    pub was_lossy: bool,
}

impl Values {
    pub fn of(body: &DataSet<'_>, pixels: &Pixels) -> Result<Self> {
        // The VR of a stored value is often wrong, so its sign follows the pixels'.
        let stored = |word: usize| {
            if pixels.sample_type.is_signed() { word as i16 as i32 } else { word as i32 }
        };
        let padding = match pixels.sample_type.is_float() {
            false => [tags::PIXEL_PADDING_VALUE, tags::PIXEL_PADDING_RANGE_LIMIT]
                .map(|tag| Some(stored(body.unsigned(tag, 2)?).into())),
            true if pixels.sample_type.size() == 4 => {
                [tags::FLOAT_PIXEL_PADDING_VALUE, tags::FLOAT_PIXEL_PADDING_RANGE_LIMIT]
                    .map(|tag| body.real(tag, VR::FL))
            }
            true => [
                tags::DOUBLE_FLOAT_PIXEL_PADDING_VALUE,
                tags::DOUBLE_FLOAT_PIXEL_PADDING_RANGE_LIMIT,
            ]
            .map(|tag| body.real(tag, VR::FD)),
        };
        let lookup = match pixels.meaning {
            Meaning::Palette => palette(body)
                .and_then(|(first, colours)| LookupTable::palette(stored(first), colours)),
            _ => body.items(tags::MODALITY_LUT_SEQUENCE)?.first().and_then(|item| {
                let (first, entries) = table(
                    item,
                    tags::LUT_DESCRIPTOR,
                    words(item, tags::LUT_DATA),
                    item.value(tags::LUT_DATA).len(),
                )?;
                Some(LookupTable { first: stored(first), columns: 1, entries, is_wide: true })
            }),
        };
        let was_lossy = body.text(tags::LOSSY_IMAGE_COMPRESSION) == "01";
        Ok(Self { lookup, padding: padding.into_iter().map_while(|own| own).collect(), was_lossy })
    }
}

fn words(set: &DataSet<'_>, tag: Tag) -> Vec<u16> {
    set.value(tag).chunks_exact(2).map(|word| set.syntax.order().number(word) as u16).collect()
}

/// Its first stored value and its entries, of which a word may hold two.
fn table(
    set: &DataSet<'_>,
    descriptor: Tag,
    mut entries: Vec<u16>,
    bytes: usize,
) -> Option<(usize, Vec<u16>)> {
    let &[count, first, bits] = &*words(set, descriptor) else { return None };
    let count = if count == 0 { MOST_ENTRIES } else { count.into() };
    if bits <= 8 && bytes < 2 * count {
        entries = entries.iter().flat_map(|word| word.to_le_bytes().map(u16::from)).collect();
    }
    entries.truncate(count);
    (!entries.is_empty()).then_some((first.into(), entries))
}

fn palette(body: &DataSet<'_>) -> Option<(usize, [Vec<u16>; 3])> {
    let [red, green, blue] = [0, 1, 2].map(|colour| {
        let own = |red: Tag| Tag(red.0, red.1 + colour);
        let (plain, descriptor) = (
            own(tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DATA),
            own(tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DESCRIPTOR),
        );
        if !body.value(plain).is_empty() {
            return table(body, descriptor, words(body, plain), body.value(plain).len());
        }
        let (mut segments, mut entries) =
            (words(body, own(tags::SEGMENTED_RED_PALETTE_COLOR_LOOKUP_TABLE_DATA)), Vec::new());
        let is_narrow = words(body, descriptor).get(2) == Some(&8);
        if is_narrow {
            segments = segments.iter().flat_map(|word| word.to_le_bytes().map(u16::from)).collect();
        }
        expand(&segments, 0, None, is_narrow, &mut entries)?;
        table(body, descriptor, entries, usize::MAX)
    });
    let (first, red) = red?;
    Some((first, [red, green?.1, blue?.1]))
}

/// Appends the segments from `at` on: `count` of them for a copy, which may hold no copy itself.
fn expand(
    words: &[u16],
    mut at: usize,
    count: Option<usize>,
    is_narrow: bool,
    entries: &mut Vec<u16>,
) -> Option<()> {
    for _ in 0..count.unwrap_or(usize::MAX) {
        let Some(&[kind, length, ref rest @ ..]) =
            words.get(at..).filter(|_| entries.len() < MOST_ENTRIES)
        else {
            break;
        };
        let length = usize::from(length);
        at += 2 + match kind {
            _ if length == 0 => break,
            0 => rest.get(..length).map(|own| entries.extend(own)).map(|()| length)?,
            1 => {
                let (from, to) = (f64::from(*entries.last()?), f64::from(*rest.first()?));
                entries.extend((1..=length).map(|step| {
                    (from + (to - from) * step as f64 / length as f64).round_ties_even() as u16
                }));
                1
            }
            2 if count.is_none() => {
                let (parts, bits) = if is_narrow { (4, 8) } else { (2, 16) };
                let offset = rest
                    .get(..parts)?
                    .iter()
                    .rev()
                    .fold(0, |sum, &part| sum << bits | usize::from(part));
                expand(words, offset / (bits / 8), Some(length), is_narrow, entries)
                    .map(|()| parts)?
            }
            _ => return None,
        };
    }
    Some(())
}
