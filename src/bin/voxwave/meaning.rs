//! How `info` shows what the samples mean.

use serde_json::{Value, json};
use voxwave::io::Geometry;
use voxwave::{Axis, Info};

fn was_ever_lossy(info: &Info, geometry: &Geometry) -> bool {
    geometry.was_lossy() || !info.mode().is_lossless()
}

/// Adds the keys that say so to a JSON object.
pub fn with_keys(mut object: Value, info: &Info, geometry: &Geometry) -> Value {
    let axis = |(axis, length): (&Axis, &usize)| {
        json!({
            "name": axis.name(),
            "length": length,
            "unit": axis.unit(),
            "step": axis.step(),
            "start": axis.start(),
            "values": axis.values(),
            "directions": axis.directions(),
        })
    };
    object["axes"] = geometry.axes(info).iter().zip(info.shape()).map(axis).collect();
    object["affine"] = json!(geometry.affine());
    object["space"] = geometry.space().into();
    object["scaling"] = json!(geometry.scaling());
    object["lookup_rows"] = geometry.lookup_table().map(|table| table.1.len()).into();
    object["padding"] = geometry.padding().into();
    object["photometric"] = geometry.photometric().into();
    object["ever_lossy"] = was_ever_lossy(info, geometry).into();
    object
}

/// Each has a name and a text.
pub fn rows(info: &Info, geometry: &Geometry) -> Vec<(&'static str, String)> {
    let origin = geometry.affine().map(|rows| [0, 1, 2].map(|axis| rows[axis][3] as f32));
    let space = origin.map(|origin| {
        format!("{}, from {origin:?} (right, front, head)", geometry.space().unwrap_or("unknown"))
    });
    let scaling = match geometry.scaling() {
        [] => geometry.lookup_table().map(|table| format!("a table of {} rows", table.1.len())),
        [[slope, intercept]] => Some(format!("slope {slope}, intercept {intercept}")),
        _ => Some("a slope and an intercept for each slice".into()),
    };
    let rows = [
        ("axes", Some(Vec::from_iter(geometry.axes(info).iter().map(axis_text)).join(", "))),
        ("space", space),
        ("scaling", scaling),
        ("padding", geometry.padding().map(|value| value.to_string())),
        ("values", Some(geometry.photometric()).filter(|own| *own != "plain").map(String::from)),
        (
            "history",
            geometry.was_lossy().then(|| "the samples had been through lossy coding before".into()),
        ),
    ];
    rows.into_iter().filter_map(|(name, text)| Some((name, text?))).collect()
}

fn axis_text(axis: &Axis) -> String {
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
