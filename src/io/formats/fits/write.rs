//! New files of one HDU.

use std::io::Write;

use fitsio_pure::value::Value as Field;

use super::cards::{BLOCK_BYTES, Cards, LOSSY};
use super::{coordinates, types};
use crate::io::annotations::Annotations;
use crate::io::archive::packing::ByteOrder;
use crate::io::formats::planes;
use crate::io::image::Image;
use crate::io::tiles::Samples;
use crate::{Error, Result};

fn from_fits(image: &Image) -> Option<&Annotations> {
    image.annotations.as_ref().filter(|own| !own.cards.is_empty())
}

pub fn remarks(image: &Image) -> Vec<&'static str> {
    let (kept, geometry, own) = (from_fits(image), &image.geometry, image.annotations.as_ref());
    let is_reduced = kept.is_some_and(|own| own.window.iter().any(|axis| axis[1] > 1));
    let is_distorted = kept.is_some_and(|own| Cards::parse(&own.cards).get("A_ORDER").is_some());
    let has_arrays = own.is_some_and(|own| {
        own.companions.iter().any(|other| {
            own.variable.dimensions.iter().all(|axis| axis.name != other.variable.name)
        })
    });
    let remarks = [
        (
            kept.is_none() && own.is_some_and(Annotations::has_attributes),
            "of the attributes, FITS gets only the units",
        ),
        (has_arrays, "the small variables that came with it are not written"),
        (
            kept.is_none() && !geometry.is_along_axes(),
            "the spacing is written, but not the orientation",
        ),
        (
            is_reduced && is_distorted,
            "the SIP distortion in the header is that of the full resolution",
        ),
        (
            geometry.padding().is_some() && image.samples().sample_type().is_float(),
            "FITS has no padding value for floats",
        ),
    ];
    remarks.into_iter().filter(|own| own.0).map(|own| own.1).collect()
}

/// astropy reads signed bytes only if their offset is spelled as an integer.
fn number(real: f64) -> Field {
    let is_whole = real.fract() == 0.0 && real.abs() < 1e18;
    if is_whole { Field::Integer(real as i64) } else { Field::Float(real) }
}

pub fn write(image: &Image, samples: Samples<'_>, out: &mut dyn Write) -> Result<()> {
    let (layout, geometry, mut cards) = (image.layout()?, &image.geometry, Cards::default());
    let kind = layout.sample_type();
    let (bitpix, offset) = types::stored_as(kind)
        .ok_or_else(|| Error::Unsupported(format!("FITS cannot hold {kind}")))?;
    cards.set("SIMPLE", Field::Logical(true));
    cards.set("BITPIX", Field::Integer(bitpix));
    cards.set("NAXIS", Field::Integer(layout.shape().len() as i64));
    for (number, &side) in (1..).zip(layout.shape().iter().rev()) {
        cards.set(&format!("NAXIS{number}"), Field::Integer(side as i64));
    }
    let [slope, intercept] = geometry.scale(0);
    if [slope, intercept, offset] != [1.0, 0.0, 0.0] {
        cards.set("BSCALE", number(slope));
        cards.set("BZERO", number(intercept + slope * offset));
    }
    if let Some(padding) = geometry.padding().filter(|&own| !kind.is_float() && kind.holds(own)) {
        cards.set("BLANK", Field::Integer((padding - offset) as i64));
    }
    if image.ever_lossy() {
        cards.set(LOSSY, Field::Logical(true));
    }
    if let Some(annotations) = from_fits(image) {
        cards.0.extend(Cards::parse(&annotations.cards).without_structure(false).0);
        coordinates::crop(&mut cards, &annotations.window);
    } else {
        coordinates::describe(&mut cards, image);
        let unit = image.annotations.as_ref().map(|own| own.variable.attributes.text("units"));
        unit.filter(|unit| !unit.is_empty())
            .into_iter()
            .for_each(|unit| cards.set_text("BUNIT", unit));
    }
    out.write_all(&cards.to_header())?;
    planes::write(samples, kind, 1, types::packing(kind, ByteOrder::Big), out)?;
    let padding = layout.raw_bytes().next_multiple_of(BLOCK_BYTES as u64) - layout.raw_bytes();
    Ok(out.write_all(&[0; BLOCK_BYTES][..padding as usize])?)
}
