//! What a stream holds, as `Description` in web/src/types.ts has it.

use wasm_bindgen::JsValue;

use super::host::{list, nullable, object};
use crate::geometry::{Geometry, LookupTable};
use crate::stream::Reader;
use crate::{Axis, Result};

pub fn describe(reader: &Reader) -> Result<JsValue> {
    let (info, geometry) = (reader.info(), Geometry::from_info(reader.info())?);
    let axis = |axis: Axis| {
        object(&[
            ("name", axis.name().into()),
            ("unit", nullable(axis.unit())),
            ("step", nullable(axis.step())),
            ("start", axis.start().into()),
            ("values", list(axis.values().iter().copied())),
        ])
    };
    let table = |table: &LookupTable| {
        object(&[
            ("first", table.first().into()),
            ("rows", list(table.rows().map(|row| list(row.iter().copied())))),
        ])
    };
    Ok(object(&[
        ("shape", list(info.shape().iter().copied())),
        ("dtype", info.sample_type().to_string().into()),
        ("axes", list(geometry.axes(info).into_iter().map(axis))),
        ("channelsLast", info.channels_last().into()),
        ("mode", info.mode().name().into()),
        ("maxError", nullable(info.max_error())),
        ("formatVersion", info.format_version().into()),
        ("brickShape", list(info.brick_shape())),
        ("previewLevel", nullable(reader.preview_level())),
        ("compressedBytes", (info.compressed_bytes() as f64).into()),
        ("spacing", list(geometry.spacing())),
        ("unit", nullable(geometry.unit())),
        ("affine", nullable(geometry.affine().map(|rows| list(rows.map(list))))),
        ("hasEvenSpacing", geometry.has_even_spacing().into()),
        ("scaling", list(geometry.scaling().iter().copied().map(list))),
        ("lookupTable", nullable(geometry.lookup_table().map(table))),
        ("padding", nullable(geometry.padding())),
        ("photometric", geometry.photometric().into()),
        ("everLossy", geometry.ever_lossy(info).into()),
    ]))
}
