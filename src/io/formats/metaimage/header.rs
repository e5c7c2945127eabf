//! MetaImage headers.

use std::path::Path;

use crate::SampleType::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use crate::io::archive::packing::ByteOrder;
use crate::io::compression::Stream;
use crate::io::formats::text_header::lines::{Fields, invalid, joined, lines, without_utf16};
use crate::io::formats::text_header::{Encoding, Header, data_files};
use crate::io::image::vector::{flip_patient_axes, length, normalised, padded, scaled};
use crate::io::{Geometry, Image};
use crate::volume::Layout;
use crate::{Error, Result};

const TYPES: [(SampleType, &str); 12] = [
    (I8, "CHAR"),
    (U8, "UCHAR"),
    (I16, "SHORT"),
    (U16, "USHORT"),
    (I32, "INT"),
    (U32, "UINT"),
    (I32, "LONG"),
    (U32, "ULONG"),
    (I64, "LONG_LONG"),
    (U64, "ULONG_LONG"),
    (F32, "FLOAT"),
    (F64, "DOUBLE"),
];
const DATA_FILE: &str = "elementdatafile";

pub fn is_header(bytes: &[u8]) -> bool {
    let (text, mut fields) = (without_utf16(&bytes[..bytes.len().min(1 << 13)]), Fields::default());
    lines(&text).for_each(|line| fields.add(&line, b'='));
    fields.bytes(&["ndims"]).is_some() && fields.bytes(&["dimsize", "objecttype"]).is_some()
}

pub(super) fn parse(text: &[u8]) -> Result<Header> {
    let (mut fields, mut rest) = (Fields::default(), lines(text));
    let last = rest.find(|line| {
        fields.add(line, b'=');
        fields.last_is(DATA_FILE)
    });
    let last = last.ok_or_else(|| Error::Truncated("its header has no ElementDataFile".into()))?;
    let data_names = match fields.bytes(&[DATA_FILE]).unwrap_or_default() {
        local if local.eq_ignore_ascii_case(b"LOCAL") => Vec::new(),
        value => data_files::names(value, rest)?,
    };
    let kind = fields.text(&["elementtype"]).to_uppercase();
    let known = TYPES
        .iter()
        .find(|entry| kind.trim_end_matches("_ARRAY").strip_prefix("MET_") == Some(entry.1));
    let sample_type =
        known.ok_or_else(|| Error::Unsupported(format!("MetaImage type {kind:?}")))?.0;
    let flag = |names: &[&str], default: bool| match fields.text(names).chars().next() {
        None => Ok(default),
        Some('t' | '1') => Ok(true),
        Some('f' | '0') => Ok(false),
        Some(_) => Err(invalid(names[0], &fields.text(names))),
    };
    let encoding = match (flag(&["compresseddata"], false)?, flag(&["binarydata"], true)?) {
        (true, _) => Encoding::Packed(Stream::Gzip),
        (false, true) => Encoding::Raw,
        (false, false) => Encoding::Numbers,
    };
    let mut shape: Vec<usize> = fields.list(&["dimsize"])?;
    let dimensions = shape.len();
    if fields.first(&["ndims"])? != Some(dimensions) {
        return Err(invalid(&format!("NDims, but {dimensions} sizes"), &fields.text(&["ndims"])));
    }
    let channels = fields.first(&["elementnumberofchannels"])?.unwrap_or(1);
    shape.reverse();
    shape.extend((channels != 1).then_some(channels));
    let mut plain = fields.without(
        text,
        &["binarydata", "compresseddata", "compresseddatasize", "headersize", DATA_FILE],
    );
    plain.extend(b"BinaryData = True\nCompressedData = False\n");
    let is_big = flag(&["binarydatabyteordermsb", "elementbyteordermsb"], false)?;
    Ok(Header {
        layout: Layout::new(&shape, channels != 1, sample_type)?,
        order: if is_big { ByteOrder::Big } else { ByteOrder::Little },
        geometry: geometry(&fields, dimensions)?,
        encoding,
        end: last.span.end,
        skipped_lines: 0,
        // The size counts from the start of the file, which for attached samples is the header's.
        skipped_bytes: match fields.first(&["headersize"])?.unwrap_or(0) {
            size @ 1.. if data_names.is_empty() => (size - last.span.end as i64).max(0),
            size => size,
        },
        data_names,
        plain,
    })
}

fn geometry(fields: &Fields<'_>, dimensions: usize) -> Result<Geometry> {
    let (mut geometry, spacing) =
        (Geometry::default(), fields.list::<f64>(&["elementspacing", "elementsize"])?);
    let matrix: Vec<f64> = fields.list(&["transformmatrix", "rotation", "orientation"])?;
    let origin: Vec<f64> = fields.list(&["offset", "position", "origin"])?;
    geometry.set_steps(spacing.iter().copied().take(dimensions));
    geometry.time_step = spacing.get(3).copied().filter(|step| step.is_normal());
    if !matrix.is_empty() || !origin.is_empty() {
        let step = |axis: usize| {
            let unturned = [0, 1, 2].map(|other| f64::from(u8::from(other == axis)));
            let direction =
                matrix.get(axis * dimensions..(axis + 1) * dimensions).map_or(unturned, padded);
            scaled(direction, spacing.get(axis).copied().unwrap_or(1.0))
        };
        geometry.set_affine([step(0), step(1), step(2), padded(&origin)].map(flip_patient_axes));
    }
    geometry.set_unit(if spacing.is_empty() && geometry.affine.is_none() { "" } else { "mm" });
    let slope = fields.first(&["elementtointensityfunctionslope"])?.unwrap_or(1.0);
    geometry.set_scales(vec![[
        slope,
        fields.first(&["elementtointensityfunctionoffset"])?.unwrap_or(0.0),
    ]]);
    Ok(geometry)
}

pub(super) fn place_line(data_name: Option<&Path>) -> Result<Vec<u8>> {
    Ok([
        b"ElementDataFile = ",
        &*data_name.map_or(Ok(b"LOCAL".into()), data_files::spelled)?,
        b"\n",
    ]
    .concat())
}

pub fn header_for(image: &Image, data_name: Option<&Path>) -> Result<Vec<u8>> {
    let (layout, geometry) = (image.layout()?, image.geometry.in_millimetres());
    let mut sides: Vec<usize> =
        layout.shape().iter().rev().skip(layout.has_channels().into()).copied().collect();
    // A slice needs a third axis to say where it lies in space.
    sides.resize(sides.len().max(if geometry.affine.is_some() { 3 } else { 0 }), 1);
    let axes = || 0..sides.len();
    let mut text = vec![
        "ObjectType = Image".into(),
        format!("NDims = {}", sides.len()),
        "BinaryData = True\nBinaryDataByteOrderMSB = False\nCompressedData = False".into(),
    ];
    let affine = geometry.affine.map(|affine| affine.map(flip_patient_axes));
    if let Some(affine) = affine {
        let cosine = |axis: usize, along: usize| match axis.max(along) {
            ..3 => normalised(affine[axis])[along],
            _ => f64::from(u8::from(axis == along)),
        };
        let matrix = axes().flat_map(|axis| axes().map(move |along| cosine(axis, along)));
        text.push(format!("TransformMatrix = {}", joined(matrix, " ")));
        text.push(format!(
            "Offset = {}",
            joined(axes().map(|axis| *affine[3].get(axis).unwrap_or(&0.0)), " ")
        ));
    }
    let spacing = |axis: usize| match (axis, affine) {
        (..3, Some(affine)) => length(affine[axis]),
        (3, _) => geometry.time_step.unwrap_or(1.0),
        _ => geometry.step(axis),
    };
    if affine.is_some() || !geometry.steps.is_empty() {
        text.push(format!("ElementSpacing = {}", joined(axes().map(spacing), " ")));
    }
    text.push(format!("DimSize = {}", joined(&sides, " ")));
    text.push(format!("ElementNumberOfChannels = {}", layout.extent()[4]));
    if let Some([slope, offset]) = geometry.scales.first() {
        text.push(format!(
            "ElementToIntensityFunctionSlope = {slope}\nElementToIntensityFunctionOffset = {offset}"
        ));
    }
    let kind =
        TYPES.iter().find(|entry| entry.0 == layout.sample_type()).map_or("", |entry| entry.1);
    text.push(format!("ElementType = MET_{kind}\n"));
    Ok([text.join("\n").into_bytes(), place_line(data_name)?].concat())
}
