//! What an image loses in a format that it did not come in.

use super::convert::{Rule, holds_scale};
use crate::Axis;
use crate::geometry::{Geometry, Meaning};
use crate::io::annotations::Annotations;
use crate::io::formats::{Description, Feature, Format, Holds};
use crate::io::image::Image;

/// NIfTI's intent for vectors, which an axis of components says as well.
const VECTORS: f64 = 1007.0;

/// What the user should know about a new file of `image` in `format`: how its values are converted,
/// and all that the format cannot hold. [`save`](super::save) returns these too.
pub fn conversion_notes(image: &Image, format: Format) -> Vec<String> {
    let description = format.description();
    let mut notes = Vec::from_iter(image.notes.on_samples(false).chain(image.blank_note()));
    if description.holds != Holds::BareSamples
        && Format::of_source(image) == Some(format)
        && image.original.is_some()
    {
        notes.push("this is a new file, without the tags of the source".into());
    }
    let rule = Rule::of(image, description);
    let geometry =
        &rule.map_or_else(|| image.geometry.clone(), |rule| rule.leaves(&image.geometry));
    notes.extend(rule.map(|rule| rule.note(&image.geometry).into()));
    notes.extend(misreadings(geometry, description).map(String::from));
    notes.extend((description.remarks)(image).into_iter().map(String::from));

    let has = |feature| description.features.contains(&feature);
    let annotations = image.annotations.as_ref();
    let present = [
        (!geometry.steps.is_empty(), Feature::Place, "the spacing"),
        (geometry.affine.is_some(), Feature::Place, "the position and orientation"),
        (
            !matches!(geometry.space(), None | Some("scanner")),
            Feature::Space,
            "the space of the coordinates",
        ),
        (geometry.qform.is_some(), Feature::NiftiFields, "the qform, which differs from the sform"),
        (
            geometry.intent.first().is_some_and(|&code| code != VECTORS),
            Feature::NiftiFields,
            "the NIfTI intent",
        ),
        (
            !geometry.scales.is_empty() && !holds_scale(image, description),
            Feature::Scale,
            "the scaling of the stored values",
        ),
        (
            geometry.lookup.is_some() && !geometry.has_palette(),
            Feature::Scale,
            "the lookup table (Modality LUT)",
        ),
        (geometry.is_complex(), Feature::Complex, "that the two channels are complex numbers"),
        (!geometry.padding.is_empty(), Feature::Padding, "the padding value"),
        (geometry.padding.len() > 1, Feature::PaddingRange, "the range of padding values"),
        (image.ever_lossy(), Feature::Loss, "that the samples have been through lossy coding"),
        (
            annotations.is_some_and(Annotations::has_attributes),
            Feature::Attributes,
            "the attributes",
        ),
        (
            annotations.is_some_and(Annotations::has_coordinates),
            Feature::Companions,
            "the coordinates and small variables",
        ),
        (!image.labels.is_empty(), Feature::Labels, "the labels"),
    ];
    let missing = present.into_iter().filter(|&(is_there, feature, _)| is_there && !has(feature));
    let mut lost = Vec::from_iter(missing.map(|own| own.2.to_owned()));
    let lists = image.axes().into_iter().zip(image.shape()).filter(|(axis, _)| !axis.is_spatial());
    for (axis, &length) in lists {
        lost.extend(
            lost_of_axis(&axis, length, description)
                .into_iter()
                .map(|what| format!("{what} of the axis {:?}", axis.name)),
        );
    }
    if !lost.is_empty() {
        notes.push(format!("{} cannot hold: {}", description.name, lost.join("; ")));
    }
    notes
}

/// Where a reader of the file would show something that is not so.
fn misreadings(geometry: &Geometry, format: &Description) -> impl Iterator<Item = &'static str> {
    let has = |feature| format.features.contains(&feature);
    let colours = match geometry.meaning {
        Meaning::Palette if !(has(Feature::Palette) && geometry.lookup.is_some()) => {
            Some("the samples are palette indices, written without their palette")
        }
        Meaning::Ybr | Meaning::VideoYbr => {
            Some("the channels are YBR, and are written unconverted")
        }
        Meaning::OtherColours => Some("the channels are not RGB, and are written unconverted"),
        Meaning::Inverted if !has(Feature::Inversion) => Some(
            "the source is inverted grey (MONOCHROME1): it shows its lowest value as white, which this format cannot say",
        ),
        _ => None,
    };
    let slices = match (geometry.planes.is_empty(), geometry.positions.is_empty()) {
        _ if has(Feature::SlicePlaces) => None,
        (false, _) => Some(
            "the slices differ in pixel spacing, orientation or their place within a plane, and this format cannot hold each one's",
        ),
        (_, false) if has(Feature::Place) && !has(Feature::Coordinates) => {
            Some("the slices are unevenly spaced, and this format holds only their mean spacing")
        }
        _ => None,
    };
    colours.into_iter().chain(slices)
}

fn lost_of_axis(axis: &Axis, length: usize, format: &Description) -> Vec<&'static str> {
    let has = |feature| format.features.contains(&feature);
    let (is_time, has_gradients) = (axis.name == Axis::TIME, !axis.directions.is_empty());
    if has_gradients && has(Feature::Gradients) {
        return Vec::new();
    }
    let is_named = has(Feature::AnyAxis)
        || [Axis::LIST, Axis::TIME, Axis::CHANNEL, Axis::COLOUR].contains(&axis.name())
        || format.axis_names.contains(&axis.name());
    let holds_step = has(Feature::AnyAxis) || is_time && has(Feature::Place);
    let lost = [
        (length > 1 && !is_named, "the name"),
        (length > 1 && axis.step.is_some() && !holds_step, "the step"),
        (
            axis.start != 0.0
                && !(is_time && has(Feature::NiftiFields) || has(Feature::Attributes)),
            "the start",
        ),
        (!axis.values.is_empty() && !has(Feature::Coordinates), "the values"),
        (has_gradients, "the gradient directions"),
    ];
    lost.into_iter().filter(|own| own.0).map(|own| own.1).collect()
}
