//! Reads NRRD headers.

use super::axes::{Axes, axes};
use super::gradients;
use super::types::TYPES;
use crate::io::archive::packing::ByteOrder;
use crate::io::compression::Stream;
use crate::io::formats::keys;
use crate::io::formats::text_header::lines::{Fields, invalid, joined, lines, without_utf16};
use crate::io::formats::text_header::{Encoding, Header, data_files};
use crate::volume::Layout;
use crate::{Error, Result};

pub fn is_header(bytes: &[u8]) -> bool {
    let text = without_utf16(&bytes[..bytes.len().min(64)]);
    lines(&text)
        .find(|line| !line.text.is_empty())
        .is_some_and(|line| line.text.starts_with(b"NRRD00"))
}

pub(super) fn parse(text: &[u8]) -> Result<Header> {
    let (mut fields, mut end, mut data_names) = (Fields::default(), text.len(), Vec::new());
    let mut has_comments = false;
    let mut rest = lines(text).skip_while(|line| line.text.is_empty());
    while let Some(line) = rest.next() {
        if line.text.is_empty() {
            end = line.span.end;
            break;
        }
        if line.text.starts_with(b"#") {
            has_comments = true;
        } else {
            fields.add(&line, b':');
        }
        if let Some(value) = fields.bytes(&["datafile"]).filter(|_| data_names.is_empty()) {
            data_names = data_files::names(value, &mut rest)?;
        }
    }
    let kind = joined(fields.text(&["type"]).split_whitespace(), " ");
    let known = TYPES.iter().find(|entry| entry.1.split(',').any(|name| name == kind));
    let sample_type = known.ok_or_else(|| Error::Unsupported(format!("NRRD type {kind:?}")))?.0;
    let encoding = match &*fields.text(&["encoding"]) {
        "raw" => Encoding::Raw,
        "ascii" | "text" | "txt" => Encoding::Numbers,
        "hex" => Encoding::Hex,
        "gzip" | "gz" => Encoding::Packed(Stream::Gzip),
        "bzip2" | "bz2" => Encoding::Packed(Stream::Bzip2),
        other => return Err(Error::Unsupported(format!("NRRD encoding {other:?}"))),
    };
    let order = match &*fields.text(&["endian"]) {
        "big" => ByteOrder::Big,
        "little" => ByteOrder::Little,
        "" if sample_type.size() == 1 || encoding == Encoding::Numbers => ByteOrder::Little,
        other => return Err(invalid("endian", other)),
    };
    let sizes: Vec<usize> = fields.list(&["sizes"])?;
    if fields.first(&["dimension"])? != Some(sizes.len()) {
        return Err(invalid(
            &format!("dimension, but {} sizes", sizes.len()),
            &fields.text(&["dimension"]),
        ));
    }
    let reversed = Vec::from_iter(sizes.iter().rev().copied());
    let usual = Layout::new(&reversed, sizes.len() > 1, sample_type)?.usual_axes();
    let Axes { axes, file_order, mut geometry } =
        axes(&fields, &sizes, usual[usual.len() - 1].name())?;
    let (mut axes, shape): (Vec<_>, Vec<_>) = axes.into_iter().unzip();
    let mut lists = axes.iter_mut().zip(&shape).filter(|(axis, _)| !axis.is_spatial());
    if let Some((axis, weightings)) =
        lists.find_map(|(axis, &length)| Some((axis, gradients::read(&fields, length)?)))
    {
        *axis = weightings;
    }
    keys::read(&mut geometry, &|key| Some(fields.text(&[key])));
    // The first release of voxwave put its scaling in these keys. Libraries, which all begin with a
    // comment, only copy them from a NIfTI file whose values they have scaled already.
    if let (Ok(Some(slope)), Ok(Some(intercept)), false) =
        (fields.first(&["scl_slope"]), fields.first(&["scl_inter"]), has_comments)
    {
        geometry.set_scales(vec![[slope, intercept]]);
    }
    let mut plain = fields.without(text, &["encoding", "datafile", "lineskip", "byteskip"]);
    plain.extend(b"encoding: raw\n");
    if fields.bytes(&["endian"]).is_none() && sample_type.size() > 1 {
        plain.extend(b"endian: little\n");
    }
    Ok(Header {
        layout: Layout::of_axes(&shape, &axes, sample_type)?,
        axes,
        file_order,
        order,
        geometry,
        encoding,
        end,
        data_names,
        skipped_lines: fields.first(&["lineskip"])?.unwrap_or(0),
        skipped_bytes: fields.first(&["byteskip"])?.unwrap_or(0),
        plain,
    })
}
