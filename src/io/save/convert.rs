//! What an image loses in a format that it did not come in.

use crate::Result;
use crate::io::formats::{Format, Holds};
use crate::io::image::Image;
use crate::io::image::geometry::Meaning;

/// Notes what `format` loses, and returns the image to write in place of this one, if any.
pub fn prepare_conversion(
    image: &Image,
    format: Format,
    notes: &mut Vec<String>,
) -> Result<Option<Image>> {
    let (geometry, description) = (&image.geometry, format.description());
    if description.holds == Holds::BareSamples {
        return Ok(None);
    }
    if Format::of_source(image) == Some(format) && image.original.is_some() {
        notes.push("this is a new file, without the tags of the source".into());
    }
    notes.extend(match geometry.meaning {
        Meaning::Palette => {
            Some("the samples are palette indices, written without their palette".into())
        }
        Meaning::OtherColours => {
            Some("the channels are not RGB, and are written unconverted".into())
        }
        Meaning::Inverted if !description.inverts => {
            Some("the source shows its lowest value as white, which this format cannot say".into())
        }
        _ => None,
    });
    if description.holds != Holds::EvenSlices {
        return Ok(None);
    }
    if !geometry.has_even_spacing() {
        notes.push(
            "the slices are unevenly spaced, and this format holds only their mean spacing".into(),
        );
    }
    if geometry.scales.len() > 1 {
        notes.push(
            "the slices differ in scaling, so their scaled values are written as floats".into(),
        );
        return image.with_scales_applied().map(Some);
    }
    notes
        .extend(description.scaling_note.filter(|_| !geometry.scales.is_empty()).map(String::from));
    Ok(None)
}
