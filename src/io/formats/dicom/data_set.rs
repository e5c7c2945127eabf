//! DICOM data sets, read in place so that each element's position in its file is known.

use std::ops::Range;

use dicom_core::header::{DataElementHeader, Length};
use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;
use dicom_encoding::decode::Decode;
use dicom_encoding::decode::explicit_be::ExplicitVRBigEndianDecoder;
use dicom_encoding::decode::explicit_le::ExplicitVRLittleEndianDecoder;
use dicom_encoding::decode::implicit_le::StandardImplicitVRLittleEndianDecoder;
use dicom_encoding::encode::Encode;
use dicom_encoding::encode::explicit_be::ExplicitVRBigEndianEncoder;
use dicom_encoding::encode::explicit_le::ExplicitVRLittleEndianEncoder;
use dicom_encoding::encode::implicit_le::ImplicitVRLittleEndianEncoder;

use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::{Error, Result, SampleType};

pub const ITEM: Tag = Tag(0xfffe, 0xe000);
const ITEM_END: Tag = Tag(0xfffe, 0xe00d);
const SEQUENCE_END: Tag = Tag(0xfffe, 0xe0dd);
pub const DEEPEST_NESTING: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Implicit,
    ExplicitLittle,
    ExplicitBig,
}

impl Syntax {
    /// Judged by the first element, as files exist whose meta group names the wrong one.
    pub fn of(bytes: &[u8], is_big: bool) -> Self {
        match *bytes {
            [_, _, _, _, first, second, ..] if VR::from_binary([first, second]).is_none() => {
                Self::Implicit
            }
            _ if is_big => Self::ExplicitBig,
            _ => Self::ExplicitLittle,
        }
    }

    pub fn order(self) -> ByteOrder {
        if self == Self::ExplicitBig { ByteOrder::Big } else { ByteOrder::Little }
    }

    fn header(self, mut bytes: &[u8]) -> Result<(DataElementHeader, usize)> {
        match self {
            Self::Implicit => {
                StandardImplicitVRLittleEndianDecoder::default().decode_header(&mut bytes)
            }
            Self::ExplicitLittle => {
                ExplicitVRLittleEndianDecoder::default().decode_header(&mut bytes)
            }
            Self::ExplicitBig => ExplicitVRBigEndianDecoder::default().decode_header(&mut bytes),
        }
        .map_err(|_| Error::Truncated("it ends inside a DICOM element".into()))
    }

    /// A whole element, padded to an even length. Pixel data of the VR SQ stands for encapsulated pixels.
    pub fn element(self, tag: Tag, vr: VR, value: &[u8]) -> Result<Vec<u8>> {
        let too_long =
            || Error::Unsupported(format!("{} bytes in the DICOM element {tag}", value.len()));
        if (tag, vr) == (tags::PIXEL_DATA, VR::SQ) {
            let (header, end) = (
                b"\xe0\x7f\x10\0OB\0\0\xff\xff\xff\xff",
                Self::Implicit.element(SEQUENCE_END, VR::UN, &[])?,
            );
            return Ok([header, value, &end].concat());
        }
        let length = u32::try_from(value.len().next_multiple_of(2)).map_err(|_| too_long())?;
        let (header, mut bytes) = (DataElementHeader::new(tag, vr, Length(length)), Vec::new());
        match if tag == ITEM { Self::Implicit } else { self } {
            Self::Implicit => {
                ImplicitVRLittleEndianEncoder::default().encode_element_header(&mut bytes, header)
            }
            Self::ExplicitLittle => {
                ExplicitVRLittleEndianEncoder::default().encode_element_header(&mut bytes, header)
            }
            Self::ExplicitBig => {
                ExplicitVRBigEndianEncoder::default().encode_element_header(&mut bytes, header)
            }
        }
        .map_err(|_| too_long())?;
        bytes.extend_from_slice(value);
        let padding = if matches!(vr, VR::UI | VR::OB | VR::OW | VR::UN) { 0 } else { b' ' };
        bytes.extend((value.len() % 2 == 1).then_some(padding));
        Ok(bytes)
    }
}

pub struct Element {
    pub tag: Tag,
    pub vr: VR,
    pub span: Range<usize>,
    /// Without the delimiter that ends an element of undefined length.
    pub value: Range<usize>,
}

impl Element {
    pub fn parse(bytes: &[u8], start: usize, syntax: Syntax, depth: usize) -> Result<Self> {
        let (DataElementHeader { tag, vr, len }, size) = syntax.header(&bytes[start..])?;
        let first = start + size;
        if let Some(length) = len.get() {
            let end = first + length as usize;
            if end > bytes.len() {
                return Err(Error::Truncated(format!(
                    "its DICOM element {tag} takes {length} bytes, but only {} are there",
                    bytes.len() - first
                )));
            }
            return Ok(Self { tag, vr, span: start..end, value: first..end });
        }
        if depth > DEEPEST_NESTING {
            return Err(Error::damaged("its DICOM sequences nest too deeply"));
        }
        let (syntax, mut at) = (inner_syntax(tag, vr, syntax), first);
        loop {
            let inner = Self::parse(bytes, at, syntax, depth + 1)?;
            if inner.tag == if tag == ITEM { ITEM_END } else { SEQUENCE_END } {
                return Ok(Self { tag, vr, span: start..inner.span.end, value: first..at });
            }
            at = inner.span.end;
        }
    }

    /// One of a defined length, which may reach beyond `bytes`.
    pub fn plain(bytes: &[u8], start: usize, syntax: Syntax) -> Option<Self> {
        let (DataElementHeader { tag, vr, len }, size) = syntax.header(&bytes[start..]).ok()?;
        let value = start + size..start + size + len.get()? as usize;
        Some(Self { tag, vr, span: start..value.end, value })
    }

    pub fn is_delimited(&self) -> bool {
        self.value.end != self.span.end
    }
}

/// A sequence that was converted without a dictionary keeps implicit contents.
fn inner_syntax(tag: Tag, vr: VR, outer: Syntax) -> Syntax {
    if vr == VR::UN && tag != ITEM { Syntax::Implicit } else { outer }
}

pub struct DataSet<'a> {
    /// The whole file.
    pub bytes: &'a [u8],
    pub syntax: Syntax,
    pub elements: Vec<Element>,
}

impl<'a> DataSet<'a> {
    pub const EMPTY: Self =
        Self { bytes: &[], syntax: Syntax::ExplicitLittle, elements: Vec::new() };

    /// Reads elements from the start of `range` for as long as `wants_more` says so, given the
    /// bytes that are left and the elements so far.
    pub fn parse(
        bytes: &'a [u8],
        range: Range<usize>,
        syntax: Syntax,
        wants_more: impl Fn(&[u8], &[Element]) -> bool,
    ) -> Result<Self> {
        let (mut elements, mut at) = (Vec::new(), range.start);
        while at < range.end && wants_more(&bytes[at..range.end], &elements) {
            let element = Element::parse(&bytes[..range.end], at, syntax, 0)?;
            at = element.span.end;
            elements.push(element);
        }
        Ok(Self { bytes, syntax, elements })
    }

    pub fn get(&self, tag: Tag) -> Option<&Element> {
        self.elements.iter().find(|element| element.tag == tag)
    }

    pub fn value(&self, tag: Tag) -> &'a [u8] {
        self.get(tag).map_or(&[], |element| &self.bytes[element.value.clone()])
    }

    /// Empty if the element is missing.
    pub fn text(&self, tag: Tag) -> String {
        String::from_utf8_lossy(self.value(tag)).trim_matches([' ', '\0']).into()
    }

    /// Numbers that are written as text; none if one of them is invalid.
    pub fn numbers(&self, tag: Tag) -> Vec<f64> {
        // Some scanners write decimal commas.
        let parse = |part: &str| {
            part.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
        };
        self.text(tag).split('\\').map(parse).collect::<Option<_>>().unwrap_or_default()
    }

    pub fn number(&self, tag: Tag) -> Option<f64> {
        self.numbers(tag).first().copied()
    }

    /// The first value of a binary element with values of `size` bytes.
    pub fn unsigned(&self, tag: Tag, size: usize) -> Option<usize> {
        Some(self.syntax.order().number(self.value(tag).get(..size)?) as usize)
    }

    /// The numbers of an element, in text or binary. `usual` is its VR where the file does not say.
    pub fn reals(&self, tag: Tag, usual: VR) -> Vec<f64> {
        let stated = self.get(tag).map(|own| own.vr).filter(|vr| !matches!(vr, VR::UN | VR::OB));
        let kind = match stated.unwrap_or(usual) {
            VR::US | VR::OW => SampleType::U16,
            VR::SS => SampleType::I16,
            VR::UL => SampleType::U32,
            VR::SL => SampleType::I32,
            VR::FL => SampleType::F32,
            VR::FD => SampleType::F64,
            _ => return self.numbers(tag),
        };
        let real = |bytes| {
            plain::value(&self.syntax.order().number(bytes).to_le_bytes()[..kind.size()], kind)
        };
        let reals = self.value(tag).chunks_exact(kind.size()).map(real);
        reals.map(|own| own.is_finite().then_some(own)).collect::<Option<_>>().unwrap_or_default()
    }

    pub fn real(&self, tag: Tag, usual: VR) -> Option<f64> {
        self.reals(tag, usual).first().copied()
    }

    /// The tag of a private element, if its creator has a block in that group.
    pub fn private(&self, group: u16, creator: &str, element: u16) -> Option<Tag> {
        let blocks = self
            .elements
            .iter()
            .map(|own| own.tag)
            .filter(|tag| tag.0 == group && (0x10..0x100).contains(&tag.1));
        let mut named = blocks.filter(|&tag| self.text(tag).eq_ignore_ascii_case(creator));
        named.find_map(|block| Some(self.get(Tag(group, block.1 << 8 | element))?.tag))
    }

    /// The items of a sequence, or the fragments of compressed pixels, as elements.
    pub fn contents(&self, tag: Tag) -> Result<Self> {
        let (range, vr) = self.get(tag).map_or((0..0, VR::SQ), |own| (own.value.clone(), own.vr));
        Self::parse(self.bytes, range, inner_syntax(tag, vr, self.syntax), |_, _| true)
    }

    pub fn items(&self, tag: Tag) -> Result<Vec<Self>> {
        let sequence = self.contents(tag)?;
        let items = sequence.elements.iter().filter(|item| item.tag == ITEM);
        items
            .map(|item| Self::parse(self.bytes, item.value.clone(), sequence.syntax, |_, _| true))
            .collect()
    }
}
