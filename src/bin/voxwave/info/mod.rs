mod meaning;
mod source;

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use voxwave::io::{Format, Geometry, Image, VariableInfo};

use meaning::{sides, spacing_text};

use crate::coding::{mode_text, with_mode_keys};
use crate::failure::{Context, Outcome};
use crate::input::{self, Contents};
use crate::report::{self, Sizes};

/// Describe a .vxw file without decoding it, or list the variables of a source
#[derive(Args)]
pub struct Info {
    /// A .vxw file or its http or https URL, or any file that `compress` reads
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Info {
    pub fn run(self) -> Outcome {
        if source::is_source(&self.input) {
            return source::describe(&self.input, self.json);
        }
        let source = input::open(&self.input)?;
        let (contents, stored_bytes) =
            (input::contents(&source, &self.input)?.reading(&self.input)?, source.size());
        let kept = if let Contents::Files(files) = &contents {
            Some((files.is_folder(), files.source_bytes()))
        } else {
            None
        };
        let info = match (contents.into_reader(&self.input), kept) {
            (Err(failure), Some((is_folder, source_bytes))) => {
                report::warn(&self.input, &format!("it has no samples to show: {failure}"));
                let description = json!({"verbatim": true, "source_is_folder": is_folder, "compressed_bytes": stored_bytes});
                let text =
                    format!("{source_bytes} bytes of files, kept as they are in {stored_bytes}");
                return report::print(&if self.json { description.to_string() } else { text });
            }
            (reader, _) => reader?.info().clone(),
        };
        let sizes = Sizes { compressed_bytes: stored_bytes, ..Sizes::of(&info) };
        let (source, has_levels) = (
            Format::from_info(&info).map(Format::extension),
            info.has_coarse_levels() && kept.is_none(),
        );
        let (geometry, is_folder) =
            (Geometry::from_info(&info).reading(&self.input)?, Image::came_from_folder(&info));
        let variable = VariableInfo::from_info(&info).reading(&self.input)?;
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
                "coarse_levels": has_levels,
                "verbatim": kept.is_some(),
                "source_format": source,
                "source_is_folder": is_folder,
                "raw_bytes": sizes.raw_bytes,
                "compressed_bytes": sizes.compressed_bytes,
                "unused_bytes": info.unused_bytes(),
                "ratio": sizes.ratio(),
                "bits_per_sample": sizes.bits_per_sample(),
            });
            return report::print(
                &with_mode_keys(
                    meaning::with_keys(description, &info, &geometry, variable.as_ref()),
                    &info,
                )
                .to_string(),
            );
        }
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
            ("levels", levels_text(&info, kept.is_some()).into()),
            (
                "source",
                source.map_or("an array".into(), |extension| {
                    format!("{}.{extension}", if is_folder { "a folder of " } else { "" })
                }),
            ),
            ("raw", format!("{} bytes", sizes.raw_bytes)),
            (
                "compressed",
                match info.unused_bytes() {
                    0 => format!("{} bytes", sizes.compressed_bytes),
                    unused => format!(
                        "{} bytes, of which `compact` gives back {unused}",
                        sizes.compressed_bytes
                    ),
                },
            ),
            (
                "ratio",
                format!("{:.2} ({:.3} bits per sample)", sizes.ratio(), sizes.bits_per_sample()),
            ),
            ("format", format!("version {}", info.format_version())),
        ];
        let (first, others) = rows.split_at(3);
        let meaning = meaning::rows(&info, &geometry, variable.as_ref());
        first
            .iter()
            .chain(&meaning)
            .chain(others)
            .try_for_each(|(name, value)| report::print(&format!("{name:<11} {value}")))
    }
}

fn levels_text(info: &voxwave::Info, is_verbatim: bool) -> &'static str {
    match info.format_version() {
        _ if is_verbatim => {
            "any level reads the whole file, which holds its source as it is (--exact)"
        }
        _ if info.has_coarse_levels() => "a coarse level reads a small part of the file",
        1 => "a coarse level may read the whole file (format version 1)",
        _ if info.coder() == voxwave::Coder::Vq => "a coarse level reads the whole file (vq)",
        _ => "a coarse level may read the whole file (effort 4)",
    }
}
