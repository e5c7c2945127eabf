//! `info` on a file that is not compressed yet.

use std::path::Path;

use serde_json::json;
use voxwave::io::{FileReader, Input, VariableInfo};

use super::meaning::{axis_text, dimensions, sides, spacing_text};
use crate::failure::{Context, Outcome};
use crate::report;
use crate::source::is_coded;

/// Above a quarter of this, an image is described without being loaded.
const MEMORY: u64 = 256 << 20;

/// A damaged stream may have lost its signature, and a pipe cannot be looked into first.
pub fn is_source(path: &Path) -> bool {
    path.is_dir() || !is_coded(path)
}

pub fn describe(path: &Path, as_json: bool) -> Outcome {
    match FileReader::new().variables(path).reading(path)? {
        Some(variables) if as_json => {
            let describe = |own: &VariableInfo| {
                let dimensions =
                    Vec::from_iter((0..own.shape().len()).map(|axis| own.dimension(axis)));
                json!({
                    "name": own.name(),
                    "shape": own.shape(),
                    "dtype": own.type_name(),
                    "dimensions": dimensions,
                    "value_unit": own.unit(),
                    "large": own.is_large(),
                })
            };
            report::print(
                &json!({"variables": Vec::from_iter(variables.iter().map(describe))}).to_string(),
            )
        }
        Some(variables) => list(&variables),
        None => describe_image(path, as_json),
    }
}

fn list(variables: &[VariableInfo]) -> Outcome {
    /// A longer cell pushes its own row aside.
    const WIDEST: usize = 48;
    let row = |own: &VariableInfo| {
        let name = format!("{} {}", if own.is_large() { '*' } else { ' ' }, own.name());
        [
            name,
            own.type_name(),
            sides(own.shape()),
            dimensions(own).unwrap_or_default(),
            own.unit().unwrap_or_default().into(),
        ]
    };
    let heading = ["  variable", "type", "shape", "dimensions", "unit"].map(String::from);
    let rows = Vec::from_iter([heading].into_iter().chain(variables.iter().map(row)));
    let width = |column: usize| {
        rows.iter().map(|row| row[column].chars().count()).filter(|&own| own <= WIDEST).max()
    };
    let widths = [0, 1, 2, 3, 4].map(|column| width(column).unwrap_or(0));
    for row in &rows {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:<width$}"));
        report::print(Vec::from_iter(cells).join("  ").trim_end())?;
    }
    report::print("* is compressed unless --variable names another")
}

fn describe_image(path: &Path, as_json: bool) -> Outcome {
    let (reader, scratch) = (FileReader::new(), std::env::temp_dir());
    let input = reader.inputs(&Input::new(path), &scratch).reading(path)?.remove(0);
    let (shape, kind, axes, geometry) = match reader
        .open_large_input(&input, MEMORY, &scratch)
        .reading(path)?
    {
        Some(own) => (own.shape().to_vec(), own.sample_type(), own.axes(), own.geometry().clone()),
        None => {
            let own = reader.read_input(&input).reading(path)?.with_half_floats();
            (
                own.samples().shape().to_vec(),
                own.samples().sample_type(),
                own.axes(),
                own.geometry().clone(),
            )
        }
    };
    if as_json {
        let names = Vec::from_iter(axes.iter().map(|axis| axis.name()));
        let image = json!({"name": null, "shape": shape, "dtype": kind.name(), "dimensions": names, "value_unit": null, "large": true});
        return report::print(&json!({"variables": [image]}).to_string());
    }
    let rows = [
        ("shape", format!("{} (slowest axis first)", sides(&shape))),
        ("type", kind.to_string()),
        ("spacing", spacing_text(&geometry)),
        ("axes", Vec::from_iter(axes.iter().map(axis_text)).join(", ")),
    ];
    rows.iter().try_for_each(|(name, value)| report::print(&format!("{name:<11} {value}")))
}
