//! A DICOM file: its preamble, its meta group and its data set, and edits to them.

use std::collections::BTreeMap;

use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

use super::data_set::{DataSet, Element, ITEM, Syntax};
use crate::Result;

pub const PREAMBLE: usize = 128;
pub const SIGNATURE: &[u8] = b"DICM";
pub const PIXEL_TAGS: [Tag; 3] =
    [tags::PIXEL_DATA, tags::FLOAT_PIXEL_DATA, tags::DOUBLE_FLOAT_PIXEL_DATA];
pub const EXPLICIT_LITTLE: &str = "1.2.840.10008.1.2.1";
const IMPLEMENTATION: &str = "2.25.309867757137853302480820283759546837842";
pub const EXPLICIT_BIG: &str = "1.2.840.10008.1.2.2";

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

/// `None` removes an element.
pub type Value = Option<(VR, Vec<u8>)>;
pub type Changes = BTreeMap<Tag, Value>;

pub fn text(vr: VR, value: &str) -> Value {
    Some((vr, value.into()))
}

/// For a file in the explicit little-endian syntax.
pub fn new_meta_group(class: &str, instance: &str) -> Changes {
    Changes::from([
        (tags::FILE_META_INFORMATION_GROUP_LENGTH, Some((VR::UL, vec![0; 4]))),
        (tags::FILE_META_INFORMATION_VERSION, Some((VR::OB, vec![0, 1]))),
        (tags::MEDIA_STORAGE_SOP_CLASS_UID, text(VR::UI, class)),
        (tags::MEDIA_STORAGE_SOP_INSTANCE_UID, text(VR::UI, instance)),
        (tags::TRANSFER_SYNTAX_UID, text(VR::UI, EXPLICIT_LITTLE)),
        (tags::IMPLEMENTATION_CLASS_UID, text(VR::UI, IMPLEMENTATION)),
    ])
}

/// In the explicit little-endian syntax.
pub fn encode(elements: Changes) -> Result<Vec<u8>> {
    rebuild(&DataSet::EMPTY, elements)
}

pub fn sequence(items: impl IntoIterator<Item = Changes>) -> Result<Value> {
    sequence_of_encoded(items.into_iter().map(encode))
}

pub fn sequence_of_encoded(items: impl Iterator<Item = Result<Vec<u8>>>) -> Result<Value> {
    let item = |elements: Result<Vec<u8>>| Syntax::ExplicitLittle.element(ITEM, VR::UN, &elements?);
    Ok(Some((VR::SQ, items.map(item).collect::<Result<Vec<_>>>()?.concat())))
}

impl<'a> File<'a> {
    /// Stops after the pixels: whatever follows them is only ever copied.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        Self::parse_beginning(bytes, bytes.len())
    }

    /// The same for a file of `size` bytes, whose pixels need not be among `bytes` if they are plain.
    pub fn parse_beginning(bytes: &'a [u8], size: usize) -> Result<Self> {
        let (meta, start) = meta_group(bytes)?;
        let is_big = match &*meta.text(tags::TRANSFER_SYNTAX_UID) {
            "" => bytes[start..].starts_with(&[0, 8]),
            named => named == EXPLICIT_BIG,
        };
        let syntax = Syntax::of(&bytes[start..], is_big);
        let plain_pixels = |left: usize| {
            let element =
                (size > bytes.len()).then(|| Element::plain(bytes, bytes.len() - left, syntax));
            element.flatten().filter(|own| PIXEL_TAGS.contains(&own.tag) && own.span.end <= size)
        };
        let wants_more = |rest: &[u8], seen: &[Element]| {
            !seen.last().is_some_and(|last| PIXEL_TAGS.contains(&last.tag))
                && !rest.starts_with(&[0; 8])
                && plain_pixels(rest.len()).is_none()
        };
        let mut body = DataSet::parse(bytes, start..bytes.len(), syntax, wants_more)?;
        if !body.elements.last().is_some_and(|last| PIXEL_TAGS.contains(&last.tag)) {
            let end = body.elements.last().map_or(start, |last| last.span.end);
            body.elements.extend(plain_pixels(bytes.len() - end));
        }
        Ok(Self { meta, body })
    }

    pub fn pixels(&self) -> Option<&Element> {
        self.body.elements.last().filter(|last| PIXEL_TAGS.contains(&last.tag))
    }

    /// Whether it is an image, if perhaps a damaged one.
    pub fn describes_pixels(&self) -> bool {
        self.pixels().is_some() || self.body.get(tags::BITS_ALLOCATED).is_some()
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
pub fn rebuild(set: &DataSet<'_>, mut changes: Changes) -> Result<Vec<u8>> {
    // An element is replaced where it stands. Where tags are out of order, sorting could move the pixels
    // before the elements that describe them.
    let mut elements = Vec::new();
    for &Element { tag, ref span, .. } in &set.elements {
        match changes.get_mut(&tag).map(Option::take) {
            None => elements.push((tag, set.bytes[span.clone()].to_vec())),
            Some(Some((vr, value))) => elements.push((tag, set.syntax.element(tag, vr, &value)?)),
            Some(None) => {}
        }
    }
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
