//! How `info` shows what the samples mean.

use serde_json::{Value, json};
use voxwave::io::{Geometry, Image, VariableInfo};
use voxwave::{Axis, Info};

/// Adds the keys that say so to a JSON object.
pub fn with_keys(
    mut object: Value,
    info: &Info,
    geometry: &Geometry,
    variable: Option<&VariableInfo>,
) -> Value {
    let axis = |(number, (axis, length)): (usize, (&Axis, &usize))| {
        json!({
            "name": axis.name(),
            "dimension": variable.and_then(|own| own.dimension(number)),
            "labels": variable.map_or(&[][..], |own| own.labels(number)),
            "length": length,
            "unit": axis.unit(),
            "step": axis.step(),
            "start": axis.start(),
            "values": axis.values(),
            "directions": axis.directions(),
        })
    };
    object["axes"] = geometry.axes(info).iter().zip(info.shape()).enumerate().map(axis).collect();
    object["variable"] = variable.map(VariableInfo::name).into();
    object["value_unit"] = variable.and_then(VariableInfo::unit).into();
    object["label_images"] = Image::label_streams(info).map(|own| own.0).collect();
    object["affine"] = json!(geometry.affine());
    object["space"] = geometry.space().into();
    object["scaling"] = json!(geometry.scaling());
    object["lookup_rows"] = geometry.lookup_table().map(|table| table.rows().len()).into();
    object["padding"] = geometry.padding().into();
    object["photometric"] = geometry.photometric().into();
    object["ever_lossy"] = geometry.ever_lossy(info).into();
    object
}

/// Each has a name and a text.
pub fn rows(
    info: &Info,
    geometry: &Geometry,
    variable: Option<&VariableInfo>,
) -> Vec<(&'static str, String)> {
    let origin = geometry.affine().map(|rows| [0, 1, 2].map(|axis| rows[axis][3] as f32));
    let space = origin.map(|origin| {
        format!("{}, from {origin:?} (right, front, head)", geometry.space().unwrap_or("unknown"))
    });
    let scaling = match geometry.scaling() {
        [] => {
            geometry.lookup_table().map(|table| format!("a table of {} rows", table.rows().len()))
        }
        [[slope, intercept]] => Some(format!("slope {slope}, intercept {intercept}")),
        _ => Some("a slope and an intercept for each slice".into()),
    };
    let named = variable.map(|own| {
        let dimensions = dimensions(own).map_or(String::new(), |names| format!(" ({names})"));
        format!(
            "{}{dimensions}{}",
            own.name(),
            own.unit().map_or(String::new(), |unit| format!(", in {unit}"))
        )
    });
    let labels = Vec::from_iter(Image::label_streams(info).map(|own| own.0)).join(", ");
    let rows = [
        ("variable", named),
        ("labels", Some(labels).filter(|own| !own.is_empty())),
        ("axes", Some(Vec::from_iter(geometry.axes(info).iter().map(axis_text)).join(", "))),
        ("space", space),
        ("scaling", scaling),
        ("padding", geometry.padding().map(number_text)),
        ("values", Some(geometry.photometric()).filter(|own| *own != "plain").map(String::from)),
        (
            "history",
            (geometry.ever_lossy(info) && info.mode().is_lossless())
                .then(|| "the samples had been through lossy coding before".into()),
        ),
    ];
    rows.into_iter().filter_map(|(name, text)| Some((name, text?))).collect()
}

/// Fill values such as 1e20 are mostly 32-bit floats.
fn number_text(value: f64) -> String {
    let is_long = value.abs() >= 1e16 && f64::from(value as f32) == value;
    if is_long { format!("{:e}", value as f32) } else { value.to_string() }
}

pub fn axis_text(axis: &Axis) -> String {
    const MOST_SHOWN: usize = 6;
    let unit = axis.unit().map_or(String::new(), |unit| format!(" {unit}"));
    let shown =
        Vec::from_iter(axis.values().iter().take(MOST_SHOWN).map(|&own| (own as f32).to_string()))
            .join(" ");
    match (axis.values().len(), axis.step().filter(|_| !axis.is_spatial())) {
        (0, None) => axis.name().into(),
        (0, Some(step)) => format!("{} (every {}{unit})", axis.name(), step as f32),
        (count, _) => format!(
            "{} ({shown}{}{unit})",
            axis.name(),
            if count > MOST_SHOWN { " ..." } else { "" }
        ),
    }
}

pub fn spacing_text(geometry: &Geometry) -> String {
    // Most headers hold 32-bit floats, whose further digits are noise.
    let steps: Vec<_> = geometry.spacing().iter().map(|&step| (step as f32).to_string()).collect();
    if steps.is_empty() {
        return "unknown".into();
    }
    let unit = geometry.unit().map_or(String::new(), |unit| format!(" {unit}"));
    let uneven = if geometry.has_even_spacing() { "" } else { "; the mean of uneven slices" };
    format!(
        "{}{unit} ({}{uneven})",
        steps.join(" x "),
        ["z", "y", "x"][3 - steps.len()..].join(", ")
    )
}

pub fn sides(shape: &[usize]) -> String {
    Vec::from_iter(shape.iter().map(usize::to_string)).join(" x ")
}

/// The names that its file has for the axes, if it has any.
pub fn dimensions(variable: &VariableInfo) -> Option<String> {
    let names = Vec::from_iter((0..variable.shape().len()).map(|axis| variable.dimension(axis)));
    names
        .iter()
        .any(Option::is_some)
        .then(|| Vec::from_iter(names.iter().map(|own| own.unwrap_or("?"))).join(", "))
}
