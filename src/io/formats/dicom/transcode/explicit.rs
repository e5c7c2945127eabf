//! Brings any file into the form that the others are made from: a preamble, a meta group, explicit
//! little-endian elements, and plain pixels.

use dicom_core::dictionary::{DataDictionary, DataDictionaryEntry, VirtualVr};
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{StandardDataDictionary, tags};

use crate::base::Limits;
use crate::io::formats::dicom::data_set::{DEEPEST_NESTING, DataSet, Syntax};
use crate::io::formats::dicom::expand;
use crate::io::formats::dicom::file::{
    self, Changes, EXPLICIT_LITTLE, File, PREAMBLE, SIGNATURE, rebuild, sequence, text,
};
use crate::{Error, Result};

pub fn plain_form(source: &File<'_>, threads: usize, limits: &Limits) -> Result<Vec<u8>> {
    let syntax = source.meta.text(tags::TRANSFER_SYNTAX_UID);
    let decoded = expand::decode_pixels(source, threads, limits)?;
    let bytes = decoded.as_ref().map_or(source.body.bytes, |own| &own.0);
    let File { meta, body } = File::parse(bytes)?;

    let uid = |tag| body.text(tag);
    let mut meta_group =
        file::new_meta_group(&uid(tags::SOP_CLASS_UID), &uid(tags::SOP_INSTANCE_UID));
    meta_group.extend(converted(&meta, false, 0)?);
    meta_group.insert(tags::TRANSFER_SYNTAX_UID, text(VR::UI, EXPLICIT_LITTLE));
    // A preamble can make it a TIFF file too, by offsets that no longer hold.
    let is_tiff = bytes.starts_with(b"II") || bytes.starts_with(b"MM");
    let preamble =
        if file::has_signature(bytes) && !is_tiff { &bytes[..PREAMBLE] } else { &[0; PREAMBLE] };
    let (start, end) = (file::meta_group(bytes)?.1, bytes.len());
    let elements = match body.syntax {
        Syntax::ExplicitLittle => None,
        syntax => {
            let has_more = |rest: &[u8], _: &[_]| rest.iter().take(8).any(|&byte| byte != 0);
            Some(file::encode(converted(
                &DataSet::parse(bytes, start..end, syntax, has_more)?,
                false,
                0,
            )?)?)
        }
    };
    let elements = elements.as_deref().unwrap_or(&bytes[start..]);
    with_plain_icon(
        [preamble, SIGNATURE, &file::encode(meta_group)?, elements].concat(),
        &syntax,
        limits,
    )
}

/// An icon may be compressed as the pixels were. A plain one suits every syntax.
fn with_plain_icon(bytes: Vec<u8>, syntax: &str, limits: &Limits) -> Result<Vec<u8>> {
    let file = File::parse(&bytes)?;
    let icon = file.body.items(tags::ICON_IMAGE_SEQUENCE)?.into_iter().next();
    let icon = icon.map(|body| File { meta: DataSet::EMPTY, body });
    let Some(icon) = icon.filter(|own| own.pixels().is_some_and(|pixels| pixels.is_delimited()))
    else {
        return Ok(bytes);
    };
    let (mut changes, _) = expand::decoding_changes(&icon, syntax, 1, limits)
        .map_err(|error| error.within("its icon"))?;
    changes.remove(&tags::LOSSY_IMAGE_COMPRESSION);
    let items = file::sequence_of_encoded([rebuild(&icon.body, changes)].into_iter())?;
    file.edited(Changes::from([(tags::ICON_IMAGE_SEQUENCE, items)]))
}

/// All elements, with their VRs and in little-endian order.
fn converted(set: &DataSet<'_>, are_pixels_signed: bool, depth: usize) -> Result<Changes> {
    if depth > DEEPEST_NESTING {
        return Err(Error::damaged("its DICOM sequences nest too deeply"));
    }
    let is_signed =
        set.unsigned(tags::PIXEL_REPRESENTATION, 2).map_or(are_pixels_signed, |own| own == 1);
    let mut elements = Changes::new();
    for element in &set.elements {
        let (tag, mut value) = (element.tag, set.bytes[element.value.clone()].to_vec());
        let vr = match set.syntax {
            Syntax::Implicit if element.is_delimited() => VR::SQ,
            Syntax::Implicit => implied_vr(tag, is_signed, value.len()),
            _ => element.vr,
        };
        if tag == tags::PIXEL_DATA && (element.is_delimited() || vr == VR::SQ) {
            return Err(Error::damaged("it has compressed pixels in a syntax for plain ones"));
        }
        if elements.contains_key(&tag) {
            return Err(Error::Unsupported(format!("DICOM that has the element {tag} twice")));
        }
        if vr == VR::SQ {
            let items =
                set.items(tag)?.into_iter().map(|item| converted(&item, is_signed, depth + 1));
            elements.insert(tag, sequence(items.collect::<Result<Vec<_>>>()?)?);
            continue;
        }
        if set.syntax == Syntax::ExplicitBig {
            let bits = set.unsigned(tags::BITS_ALLOCATED, 2).filter(|_| tag == tags::PIXEL_DATA);
            let size = number_size(vr).max(bits.unwrap_or(0) / 8);
            value.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        elements.insert(tag, Some((vr, value)));
    }
    Ok(elements)
}

fn implied_vr(tag: Tag, are_pixels_signed: bool, length: usize) -> VR {
    use VR::{OB, OD, OF, OL, OV, OW, SQ, SV, UC, UR, UT, UV};
    let vr = match StandardDataDictionary.by_tag(tag).map(|entry| entry.vr()) {
        Some(VirtualVr::Exact(vr)) => vr,
        Some(VirtualVr::Xs) if are_pixels_signed => VR::SS,
        Some(VirtualVr::Xs) => VR::US,
        Some(_) => OW,
        None => VR::UN,
    };
    let has_long_length = matches!(vr, OB | OD | OF | OL | OV | OW | SQ | SV | UC | UR | UT | UV);
    if has_long_length || length < u16::MAX.into() { vr } else { VR::UN }
}

fn number_size(vr: VR) -> usize {
    match vr {
        VR::AT | VR::OW | VR::SS | VR::US => 2,
        VR::FL | VR::OF | VR::OL | VR::SL | VR::UL => 4,
        VR::FD | VR::OD | VR::OV | VR::SV | VR::UV => 8,
        _ => 1,
    }
}
