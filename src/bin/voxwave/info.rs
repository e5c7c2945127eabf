use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use voxwave::io::{Format, Geometry, Image};
use voxwave::stream::Reader;

use crate::coding::{mode_text, with_mode_keys};
use crate::failure::{Context, Outcome};
use crate::input;
use crate::report::{self, Sizes};

/// Describe a .vxw file without decoding it
#[derive(Args)]
pub struct Info {
    /// A .vxw file, or its http or https URL
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Info {
    pub fn run(self) -> Outcome {
        let info = Reader::new(input::open(&self.input)?).reading(&self.input)?.info().clone();
        let (sizes, source) = (Sizes::of(&info), Format::from_info(&info).map(Format::extension));
        let (geometry, is_folder) =
            (Geometry::from_info(&info).reading(&self.input)?, Image::came_from_folder(&info));
        if self.json {
            let description = json!({
                "format_version": info.format_version(),
                "shape": info.shape(),
                "channels": info.channels(),
                "dtype": info.sample_type().name(),
                "spacing": Some(geometry.spacing()).filter(|spacing| !spacing.is_empty()),
                "spacing_unit": geometry.unit(),
                "even_spacing": geometry.has_even_spacing(),
                "coder": info.coder().name(),
                "brick_shape": info.brick_shape(),
                "bricks": info.brick_count(),
                "coarse_levels": info.has_coarse_levels(),
                "source_format": source,
                "source_is_folder": is_folder,
                "raw_bytes": sizes.raw_bytes,
                "compressed_bytes": sizes.compressed_bytes,
                "ratio": sizes.ratio(),
                "bits_per_sample": sizes.bits_per_sample(),
            });
            return report::print(&with_mode_keys(description, &info).to_string());
        }
        let sides =
            |shape: &[usize]| shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
        let axes = if info.channels_last() {
            "slowest axis first, channels last"
        } else {
            "slowest axis first"
        };
        let rows = [
            ("shape", format!("{} ({axes})", sides(info.shape()))),
            ("type", info.sample_type().to_string()),
            ("spacing", spacing_text(&geometry)),
            ("mode", mode_text(&info)),
            ("coder", info.coder().to_string()),
            (
                "bricks",
                format!(
                    "{} of {} (t, z, y, x, channel)",
                    info.brick_count(),
                    sides(&info.brick_shape())
                ),
            ),
            ("levels", levels_text(&info).into()),
            (
                "source",
                source.map_or("an array".into(), |extension| {
                    format!("{}.{extension}", if is_folder { "a folder of " } else { "" })
                }),
            ),
            ("raw", format!("{} bytes", sizes.raw_bytes)),
            ("compressed", format!("{} bytes", sizes.compressed_bytes)),
            (
                "ratio",
                format!("{:.2} ({:.3} bits per sample)", sizes.ratio(), sizes.bits_per_sample()),
            ),
            ("format", format!("version {}", info.format_version())),
        ];
        rows.iter().try_for_each(|(name, value)| report::print(&format!("{name:<11} {value}")))
    }
}

fn levels_text(info: &voxwave::Info) -> &'static str {
    match info.format_version() {
        _ if info.has_coarse_levels() => "a coarse level reads a small part of the file",
        1 => "a coarse level may read the whole file (format version 1)",
        _ => "a coarse level may read the whole file (effort 4)",
    }
}

fn spacing_text(geometry: &Geometry) -> String {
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
