//! The text on the picture. None of it comes from the file but numbers.

use super::look::Style;
use super::panes::Pane;
use super::scene::Scene;
use super::space::{letter, letters};
use crate::geometry::vector::{Vector, scaled};

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    /// What it is: `side`, `pane`, `scale`, `status` or `value`.
    pub role: &'static str,
    /// It may have several lines.
    pub text: String,
    pub pane: usize,
    /// Where it stands in its pane, across and down: 0 at the start, 1 in the middle and 2 at the end.
    pub anchor: [u8; 2],
    /// The length in pixels of a bar below the text.
    pub bar: f64,
}

/// The stored and the real value of each channel that is shown, if it has been read.
pub type Reading = Option<Vec<[f64; 2]>>;

impl Label {
    fn new(role: &'static str, text: String, pane: usize, anchor: [u8; 2]) -> Self {
        Self { role, text, pane, anchor, bar: 0.0 }
    }
}

/// `readings` are those of the volume and of any overlay that lies at `position`.
pub fn labels(
    scene: &Scene,
    has_rendering: bool,
    position: Vector,
    readings: &[Reading],
) -> Vec<Label> {
    let (space, panes, mut labels) = (&scene.volume().space, scene.panes(), Vec::new());
    for (index, pane) in
        panes.iter().enumerate().filter(|own| has_rendering || own.1.through.is_some())
    {
        let sides = [(0, -1.0, [0, 1]), (0, 1.0, [2, 1]), (1, -1.0, [1, 0]), (1, 1.0, [1, 2])];
        // The rendering's top and bottom belong to the status and the value.
        let count = if pane.through.is_some() { 4 } else { 2 };
        for (axis, sign, anchor) in sides.into_iter().take(count).filter(|_| space.is_anatomical) {
            labels.push(Label::new(
                "side",
                letters(scaled(pane.directions[axis], sign)),
                index,
                anchor,
            ));
        }
        labels.push(scale_bar(scene, pane, index));
        if let Some(through) = pane.through.filter(|_| !scene.is_flat()) {
            let (axis, name) = (space.axes[through], ["sagittal ", "coronal ", "axial "][through]);
            let name = if space.is_anatomical { name } else { "" };
            let text = format!("{name}{} {}", ["x", "y", "z"][axis], scene.cursor[axis]);
            labels.push(Label::new("pane", text, index, [0, 0]));
        }
    }
    labels.push(Label::new("status", status(scene), panes.len() - 1, [0, 0]));
    labels.push(Label::new("value", value(scene, position, readings), panes.len() - 1, [0, 2]));
    labels
}

/// Of 1, 2 or 5 times a power of ten, in at most a quarter of the pane.
fn scale_bar(scene: &Scene, pane: &Pane, index: usize) -> Label {
    let volume = scene.volume();
    let most = pane.pixel_length * scene.pane_pixels()[0] / 4.0;
    let exponent = format!("{most:e}").split_once('e').and_then(|own| own.1.parse().ok());
    let power = 10f64.powi(exponent.unwrap_or(0));
    let length =
        [5.0, 2.0].map(|digit| digit * power).into_iter().find(|&own| own <= most).unwrap_or(power);
    let text = match volume.unit() {
        Some(_) => {
            let length = length * volume.geometry.unit.millimetres();
            let units = [(1e6, "km"), (1e3, "m"), (1.0, "mm"), (1e-3, "µm")];
            let (size, name) =
                units.into_iter().find(|own| length >= 0.999 * own.0).unwrap_or((1e-6, "nm"));
            format!("{} {name}", number(length / size))
        }
        None => format!(
            "{} {}",
            number(length),
            if volume.space.has_spacing { "units" } else { "samples" }
        ),
    };
    Label { bar: length / pane.pixel_length, ..Label::new("scale", text, index, [2, 2]) }
}

fn status(scene: &Scene) -> String {
    let (volume, look) = (scene.volume(), &scene.looks[0]);
    let mut lines = vec![match volume.space.is_anatomical {
        true if scene.is_neurological => "neurological:\nR on the right".into(),
        true => "radiological:\nR on the left".into(),
        false => "no orientation".into(),
    }];
    lines.extend((volume.unit() != volume.geometry.unit()).then(|| "mm assumed".into()));
    #[cfg(feature = "io")]
    lines.extend(volume.derived.as_ref().map(|own| own.feature.to_string()));
    if look.style != Style::Palette {
        let [low, high] = look.window().map(f64::from);
        lines.push(format!("W {} L {}", rounded(high - low, 4), rounded((low + high) / 2.0, 4)));
    }
    if volume.extent()[4] > 1 {
        let shown = look
            .channels
            .iter()
            .enumerate()
            .filter(|own| look.solo.is_none_or(|solo| solo == own.0));
        lines.push(format!(
            "channel {}",
            Vec::from_iter(shown.map(|own| own.1.index.to_string())).join(", ")
        ));
    }
    lines.extend((volume.frames > 1).then(|| format!("time {} of {}", scene.time, volume.frames)));
    let is_lossy = volume.geometry.ever_lossy(volume.reader.info());
    lines.extend(is_lossy.then(|| "lossy".into()));
    lines.extend((scene.finest > 0).then(|| format!("level {}", scene.finest)));
    lines.extend(
        (!volume.geometry.has_even_spacing()).then(|| "uneven slices, drawn evenly".into()),
    );
    lines.join("\n")
}

fn value(scene: &Scene, position: Vector, readings: &[Reading]) -> String {
    let (volume, mut lines) = (scene.volume(), Vec::new());
    for (name, reading) in ["value", "overlay"].into_iter().zip(readings) {
        let Some(pairs) = reading else {
            lines.push(format!("{name} ..."));
            continue;
        };
        let list =
            |part: usize| Vec::from_iter(pairs.iter().map(|own| number(own[part]))).join(", ");
        let [stored, real] = [0, 1].map(list);
        lines.push(if stored == real {
            format!("{name} {real}")
        } else {
            format!("{name} {real} (stored {stored})")
        });
    }
    let [x, y, z] = position;
    lines.push(if scene.is_flat() {
        format!("y {y}, x {x}")
    } else {
        format!("z {z}, y {y}, x {x}")
    });
    if volume.space.is_anatomical {
        let place = volume.space.place(position);
        let parts = [0, 1, 2]
            .map(|axis| format!("{} {}", letter(axis, place[axis]), rounded(place[axis].abs(), 4)));
        lines.push(
            format!("{} {}", parts.join(", "), volume.unit().unwrap_or_default()).trim_end().into(),
        );
    }
    lines.join("\n")
}

/// Whole numbers have all their digits.
fn number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        (value + 0.0).to_string()
    } else {
        rounded(value, 7)
    }
}

fn rounded(value: f64, digits: usize) -> String {
    let value = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
