//! NRRD headers.

use std::path::Path;

use crate::SampleType::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use crate::io::Image;
use crate::io::archive::packing::ByteOrder;
use crate::io::compression::Stream;
use crate::io::formats::text_header::lines::{Fields, invalid, joined, lines, without_utf16};
use crate::io::formats::text_header::{Encoding, Header, data_files};
use crate::io::image::geometry::{Geometry, Meaning};
use crate::io::image::vector::{Vector, cross, flip_patient_axes, length, normalised, padded};
use crate::volume::Layout;
use crate::{Error, Result};

/// Each type's names; the first is the one that is written.
const TYPES: [(SampleType, &str); 10] = [
    (I8, "int8,int8_t,signed char"),
    (U8, "uint8,uint8_t,uchar,unsigned char"),
    (I16, "int16,int16_t,short,short int,signed short,signed short int"),
    (U16, "uint16,uint16_t,ushort,unsigned short,unsigned short int"),
    (I32, "int32,int32_t,int,signed int"),
    (U32, "uint32,uint32_t,uint,unsigned int"),
    (I64, "int64,int64_t,longlong,long long,long long int,signed long long,signed long long int"),
    (U64, "uint64,uint64_t,ulonglong,unsigned long long,unsigned long long int"),
    (F32, "float"),
    (F64, "double"),
];

pub fn is_header(bytes: &[u8]) -> bool {
    let text = without_utf16(&bytes[..bytes.len().min(64)]);
    lines(&text)
        .find(|line| !line.text.is_empty())
        .is_some_and(|line| line.text.starts_with(b"NRRD00"))
}

pub(super) fn parse(text: &[u8]) -> Result<Header> {
    let (mut fields, mut end, mut data_names) = (Fields::default(), text.len(), Vec::new());
    let mut rest = lines(text).skip_while(|line| line.text.is_empty());
    while let Some(line) = rest.next() {
        if line.text.is_empty() {
            end = line.span.end;
            break;
        }
        if !line.text.starts_with(b"#") {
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
    let mut shape: Vec<usize> = fields.list(&["sizes"])?;
    if fields.first(&["dimension"])? != Some(shape.len()) {
        return Err(invalid(
            &format!("dimension, but {} sizes", shape.len()),
            &fields.text(&["dimension"]),
        ));
    }
    let (geometry, has_channels) = geometry(&fields, &shape)?;
    shape.reverse();
    let mut plain = fields.without(text, &["encoding", "datafile", "lineskip", "byteskip"]);
    plain.extend(b"encoding: raw\n");
    if fields.bytes(&["endian"]).is_none() && sample_type.size() > 1 {
        plain.extend(b"endian: little\n");
    }
    Ok(Header {
        layout: Layout::new(&shape, has_channels, sample_type)?,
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

/// Vectors in brackets, with `None` for each `none`.
fn vectors(fields: &Fields<'_>, name: &str) -> Result<Vec<Option<Vector>>> {
    let text = fields.text(&[name]);
    let vector = |part: &str| {
        let numbers = part.trim_start_matches('(').split(',').map(|number| number.trim().parse());
        let numbers: Vec<f64> =
            numbers.collect::<Result<_, _>>().map_err(|_| invalid(name, &text))?;
        Ok(Some(padded(&numbers)).filter(|vector| length(*vector).is_finite()))
    };
    text.replace("none", "(nan)")
        .split(')')
        .map(str::trim)
        .filter(|part| !part.is_empty())
        .map(vector)
        .collect()
}

/// Also says whether the fastest axis holds channels.
fn geometry(fields: &Fields<'_>, sizes: &[usize]) -> Result<(Geometry, bool)> {
    let (directions, spacings) =
        (vectors(fields, "spacedirections")?, fields.list::<f64>(&["spacings"])?);
    let kinds: Vec<String> = fields.list(&["kinds"])?;
    let has_channels = sizes.len() > 1
        && match (directions.first(), kinds.first().map(String::as_str), spacings.first()) {
            (Some(direction), ..) => direction.is_none(),
            (_, Some(kind), _) if kind != "???" && kind != "none" => {
                !matches!(kind, "domain" | "space" | "time")
            }
            (.., Some(spacing)) => spacing.is_nan(),
            _ => sizes.len() > 2 && sizes[0] <= 4,
        };
    let (mut geometry, first) = (Geometry::default(), usize::from(has_channels));
    let steps: Vec<Vector> =
        directions.iter().skip(first).map_while(|direction| *direction).take(3).collect();
    if steps.is_empty() {
        geometry.set_steps(spacings.iter().skip(first).copied());
    } else {
        geometry.set_steps(steps.iter().copied().map(length));
    }
    let space = fields.text(&["space"]);
    let to_patient = |vector: Vector| match space.trim_end_matches("time").trim_end_matches('-') {
        "right-anterior-superior" | "ras" | "rast" => vector,
        "left-anterior-superior" | "las" | "last" => [-vector[0], vector[1], vector[2]],
        // ITK, which writes most files with no named space, means DICOM's axes.
        _ => flip_patient_axes(vector),
    };
    if let [x, y, ref rest @ ..] = *steps {
        let z = rest.first().copied().unwrap_or(normalised(cross(x, y)));
        let origin = vectors(fields, "spaceorigin")?.first().copied().flatten().unwrap_or_default();
        geometry.set_affine([x, y, z, origin].map(to_patient));
    }
    let units = fields.text(&["spaceunits", "units"]);
    let unit = units.split('"').skip(1).step_by(2).find(|unit| !unit.is_empty());
    geometry.set_unit(unit.unwrap_or(if space.is_empty() { "" } else { "mm" }));
    geometry.time_step = spacings.get(first + 3).copied().filter(|step| step.is_normal());
    if let (Ok(Some(slope)), Ok(Some(intercept))) =
        (fields.first(&["scl_slope"]), fields.first(&["scl_inter"]))
    {
        geometry.set_scales(vec![[slope, intercept]]);
    }
    if kinds.first().is_some_and(|kind| kind == "complex") && sizes[0] == 2 {
        geometry.meaning = Meaning::Complex;
    }
    Ok((geometry, has_channels))
}

pub(super) fn place_line(data_name: Option<&Path>) -> Result<Vec<u8>> {
    data_name.map_or(Ok(b"\n".into()), |own| {
        Ok([b"data file: ", &*data_files::spelled(own)?, b"\n"].concat())
    })
}

pub fn header_for(image: &Image, data_name: Option<&Path>) -> Result<Vec<u8>> {
    let (layout, geometry) = (image.layout()?, &image.geometry);
    let names =
        TYPES.iter().find(|entry| entry.0 == layout.sample_type()).map_or("", |entry| entry.1);
    let (count, first) = (layout.shape().len(), usize::from(layout.has_channels()));
    // The number of each axis among x, y, z and what follows; `None` for the channels.
    let axes = || (0..count).map(|axis| axis.checked_sub(first));
    let kind = |axis| match (axis, layout.extent()[4], layout.sample_type()) {
        (Some(..3), ..) => "domain",
        (Some(_), ..) => "list",
        (None, 2, _) if geometry.meaning == Meaning::Complex => "complex",
        (None, 3, U8) => "RGB-color",
        (None, 4, U8) => "RGBA-color",
        (None, ..) => "vector",
    };
    let mut text = vec![
        "NRRD0004".into(),
        format!("type: {}", names.split(',').next().unwrap_or_default()),
        format!("dimension: {count}"),
        format!("sizes: {}", joined(layout.shape().iter().rev(), " ")),
        format!("kinds: {}", joined(axes().map(kind), " ")),
        "endian: little\nencoding: raw".into(),
    ];
    let spacing = |axis: Option<usize>| match axis? {
        3 => geometry.time_step,
        axis => geometry.steps.get(axis).copied().filter(|_| geometry.affine.is_none()),
    };
    if axes().any(|axis| spacing(axis).is_some()) {
        text.push(format!(
            "spacings: {}",
            joined(axes().map(|axis| spacing(axis).unwrap_or(f64::NAN)), " ")
        ));
    }
    let unit = geometry.unit().map(|unit| format!("\"{unit}\""));
    if let Some(affine) = geometry.affine {
        let spell = |vector: Vector| format!("({})", joined(flip_patient_axes(vector), ","));
        let direction = |axis: Option<usize>| {
            axis.filter(|&axis| axis < 3).map_or("none".into(), |axis| spell(affine[axis]))
        };
        text.push("space: left-posterior-superior".into());
        text.push(format!("space directions: {}", joined(axes().map(direction), " ")));
        text.push(format!("space origin: {}", spell(affine[3])));
        text.extend(unit.map(|unit| format!("space units: {unit} {unit} {unit}")));
    } else if let Some(unit) = unit {
        text.push(format!(
            "units: {}",
            joined(axes().map(|axis| if matches!(axis, Some(..3)) { &*unit } else { "\"\"" }), " ")
        ));
    }
    text.extend(
        geometry
            .scales
            .first()
            .map(|[slope, intercept]| format!("scl_slope:={slope}\nscl_inter:={intercept}")),
    );
    Ok([(text.join("\n") + "\n").into_bytes(), place_line(data_name)?].concat())
}
