//! Reads MetaImage headers.

use crate::SampleType::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use crate::geometry::vector::{flip_patient_axes, padded, scaled};
use crate::io::Geometry;
use crate::io::archive::packing::ByteOrder;
use crate::io::compression::Stream;
use crate::io::formats::keys;
use crate::io::formats::text_header::lines::{Fields, invalid, lines, without_utf16};
use crate::io::formats::text_header::{Encoding, Header, data_files};
use crate::volume::Layout;
use crate::{Error, Result};

pub const TYPES: [(SampleType, &str); 12] = [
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
    let layout = Layout::new(&shape, channels != 1, sample_type)?;
    Ok(Header {
        axes: layout.usual_axes(),
        file_order: (0..shape.len()).collect(),
        layout,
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
    geometry.time_step = spacing.get(3).map(|step| step.abs()).filter(|step| step.is_normal());
    if !matrix.is_empty() || !origin.is_empty() || spacing.iter().any(|&step| step < 0.0) {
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
    keys::read(&mut geometry, &|key| Some(fields.text(&[key])));
    Ok(geometry)
}
