//! A DICOM file: its preamble, its meta group and its data set, and edits to them.

use std::collections::BTreeMap;

use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

use super::data_set::{DataSet, Element, Syntax};
use crate::Result;

pub const PREAMBLE: usize = 128;
pub const SIGNATURE: &[u8] = b"DICM";
pub const PIXEL_TAGS: [Tag; 3] =
    [tags::PIXEL_DATA, tags::FLOAT_PIXEL_DATA, tags::DOUBLE_FLOAT_PIXEL_DATA];
pub const EXPLICIT_LITTLE: &str = "1.2.840.10008.1.2.1";
const EXPLICIT_BIG: &str = "1.2.840.10008.1.2.2";

pub fn has_signature(bytes: &[u8]) -> bool {
    bytes.get(PREAMBLE..).is_some_and(|rest| rest.starts_with(SIGNATURE))
}

/// Whether this begins as a file without a preamble does: with ascending elements of group 2 or 8.
pub fn is_bare_data_set(bytes: &[u8]) -> bool {
    const ELEMENTS_CHECKED: usize = 3;
    let syntax = Syntax::of(bytes, bytes.first() == Some(&0));
    matches!(bytes, [2 | 8, 0, ..] | [0, 8, ..])
        && DataSet::parse(bytes, 0..bytes.len(), syntax, |_, seen| seen.len() < ELEMENTS_CHECKED)
            .is_ok_and(|set| {
                set.elements.len() == ELEMENTS_CHECKED
                    && set.elements.is_sorted_by(|left, right| left.tag < right.tag)
            })
}

/// The meta group, which may be empty, and the offset of what follows it.
pub fn meta_group(bytes: &[u8]) -> Result<(DataSet<'_>, usize)> {
    let start = if has_signature(bytes) { PREAMBLE + SIGNATURE.len() } else { 0 };
    let syntax = Syntax::of(&bytes[start..], false);
    let meta =
        DataSet::parse(bytes, start..bytes.len(), syntax, |rest, _| rest.starts_with(&[2, 0]))?;
    let end = meta.elements.last().map_or(start, |last| last.span.end);
    Ok((meta, end))
}

pub struct File<'a> {
    pub meta: DataSet<'a>,
    pub body: DataSet<'a>,
}

/// New values for elements, with `None` to remove one.
pub type Changes = BTreeMap<Tag, Option<(VR, Vec<u8>)>>;

pub fn text(vr: VR, value: &str) -> Option<(VR, Vec<u8>)> {
    Some((vr, value.into()))
}

impl<'a> File<'a> {
    /// Stops after the pixels: whatever follows them is only ever copied.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (meta, start) = meta_group(bytes)?;
        let is_big = match &*meta.text(tags::TRANSFER_SYNTAX_UID) {
            "" => bytes[start..].starts_with(&[0, 8]),
            named => named == EXPLICIT_BIG,
        };
        let wants_more = |rest: &[u8], seen: &[Element]| {
            !seen.last().is_some_and(|last| PIXEL_TAGS.contains(&last.tag))
                && !rest.starts_with(&[0; 8])
        };
        let body = DataSet::parse(
            bytes,
            start..bytes.len(),
            Syntax::of(&bytes[start..], is_big),
            wants_more,
        )?;
        Ok(Self { meta, body })
    }

    pub fn pixels(&self) -> Option<&Element> {
        self.body.elements.last().filter(|last| PIXEL_TAGS.contains(&last.tag))
    }

    /// The file with `changes` made, and every other element as it was.
    pub fn edited(&self, mut changes: Changes) -> Result<Vec<u8>> {
        let (bytes, mut all) =
            (self.body.bytes, self.meta.elements.iter().chain(&self.body.elements));
        let start = all.clone().next().map_or(0, |first| first.span.start);
        let end = all.next_back().map_or(0, |last| last.span.end);
        let body_changes = changes.split_off(&Tag(3, 0));
        let meta =
            if self.meta.elements.is_empty() { Vec::new() } else { rebuild(&self.meta, changes)? };
        Ok([&bytes[..start], &meta, &rebuild(&self.body, body_changes)?, &bytes[end..]].concat())
    }
}

/// The elements of `set` with `changes` made, and the lengths of the changed groups corrected.
pub fn rebuild(set: &DataSet<'_>, changes: Changes) -> Result<Vec<u8>> {
    let kept = set.elements.iter().filter(|element| !changes.contains_key(&element.tag));
    let mut elements: Vec<_> =
        kept.map(|own| (own.tag, set.bytes[own.span.clone()].to_vec())).collect();
    let mut groups = Vec::from_iter(changes.keys().map(|tag| tag.0));
    groups.dedup();
    for (tag, change) in changes {
        if let Some((vr, value)) = change {
            let place = elements.iter().position(|other| other.0 > tag).unwrap_or(elements.len());
            elements.insert(place, (tag, set.syntax.element(tag, vr, &value)?));
        }
    }
    for group in groups {
        let members = elements.iter().filter(|(tag, _)| tag.0 == group && tag.1 != 0);
        let length = set.syntax.order().bytes(members.map(|own| own.1.len() as u64).sum(), 4);
        if let Some((tag, bytes)) = elements.iter_mut().find(|own| own.0 == Tag(group, 0)) {
            *bytes = set.syntax.element(*tag, VR::UL, &length)?;
        }
    }
    Ok(elements.into_iter().map(|element| element.1).collect::<Vec<_>>().concat())
}
