//! New MetaImage files.

use std::io::Write;
use std::path::Path;

use super::header::TYPES;
use crate::Result;
use crate::geometry::units::seconds;
use crate::geometry::vector::{flip_patient_axes, length, normalised};
use crate::io::Image;
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::formats::keys;
use crate::io::formats::text_header::lines::joined;
use crate::io::formats::text_header::{Dimension, data_files, dimensions};

pub fn place_line(data_name: Option<&Path>) -> Result<Vec<u8>> {
    Ok([
        b"ElementDataFile = ",
        &*data_name.map_or(Ok(b"LOCAL".into()), data_files::spelled)?,
        b"\n",
    ]
    .concat())
}

/// The axes as the file has them: a vector's components are its channels.
fn order(image: &Image) -> Vec<usize> {
    let mut order = Vec::from_iter(0..image.shape().len());
    if let Some(inner) = image.inner_axis().filter(|_| !image.channels_last()) {
        order[inner..].rotate_left(1);
    }
    order
}

pub fn is_raster(image: &Image) -> Result<bool> {
    Ok(plain::is_raster(image.shape(), &order(image)))
}

pub fn write_samples(image: &Image, out: &mut dyn Write) -> Result<()> {
    plain::write_permuted(image.samples(), &order(image), ByteOrder::Little, out)
}

pub fn header_for(image: &Image, data_name: Option<&Path>) -> Result<Vec<u8>> {
    let (layout, geometry, named) =
        (image.layout()?, image.geometry.in_millimetres(), image.axes());
    let inner = order(image).pop().filter(|&last| !named[last].is_spatial());
    let has_lists =
        named.iter().enumerate().any(|(number, axis)| !axis.is_spatial() && Some(number) != inner);
    let mut all = dimensions(image, has_lists);
    let is_inner = |own: &Dimension| inner.is_some_and(|inner| own.axis == named[inner]);
    let channels = all.iter().position(is_inner).map_or(1, |at| all.remove(at).length);
    let axes = || 0..all.len();
    let mut text = vec![
        "ObjectType = Image".into(),
        format!("NDims = {}", all.len()),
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
    let spacing = |Dimension { axis, spatial, .. }: &Dimension| match (*spatial, affine) {
        (Some(axis), Some(affine)) => length(affine[axis]),
        (Some(axis), None) => geometry.step(axis),
        (None, _) => axis.step.map_or(1.0, |step| step * seconds(&axis.unit).unwrap_or(1.0)),
    };
    if affine.is_some() || all.iter().any(|own| own.axis.step.is_some()) {
        text.push(format!("ElementSpacing = {}", joined(all.iter().map(spacing), " ")));
    }
    text.push(format!("DimSize = {}", joined(all.iter().map(|own| own.length), " ")));
    text.extend(keys::of(image).into_iter().map(|(key, value)| format!("{key} = {value}")));
    text.push(format!("ElementNumberOfChannels = {channels}"));
    let kind =
        TYPES.iter().find(|entry| entry.0 == layout.sample_type()).map_or("", |entry| entry.1);
    text.push(format!("ElementType = MET_{kind}\n"));
    Ok([text.join("\n").into_bytes(), place_line(data_name)?].concat())
}
