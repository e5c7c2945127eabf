use std::path::PathBuf;

use clap::Args;
use voxwave::Encoder;
use voxwave::io::{self, Format};

use crate::coding::{Coding, LOSSY_PALETTE};
use crate::failure::{Context, Outcome};
use crate::output::{create_output, protect};
use crate::report;
use crate::source::Source;

/// Convert between any two formats, or export to standard JPEG 2000
#[derive(Args)]
pub struct Convert {
    #[command(flatten)]
    source: Source,
    /// The file to write, in the format of its extension. A volume in .j2k or .jp2 becomes a
    /// numbered file for each slice
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Replace files that exist
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    coding: Coding,
}

impl Convert {
    pub fn run(self) -> Outcome {
        let (input, output) = (&self.source.path, &self.output);
        let is_stream =
            output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("vxw"));
        let jpeg2000 = Format::from_path(output).ok().filter(|format| format.is_jpeg2000());
        if !is_stream && self.coding.has_stream_flags() {
            return Err("--coder, --code-block, --effort, --frames-together and --fill-value apply only to .vxw output".into());
        }
        if !(is_stream || jpeg2000.is_some() || self.coding.mode().is_lossless()) {
            return Err("lossy modes apply only to .j2k, .jp2 and .vxw output".into());
        }
        protect(input, output)?;
        let image = self.source.read_any()?;
        image.source_paths().iter().try_for_each(|source| protect(source, output))?;

        if let Some(format) = jpeg2000 {
            let paths = io::save_jpeg2000(&image, output, self.coding.mode(), self.force)
                .writing(output)?;
            io::conversion_notes(&image, format).iter().for_each(|note| report::warn(output, note));
            if let [first, .., last] = &paths[..] {
                return report::print(&format!(
                    "{} to {}: {} files",
                    first.display(),
                    last.display(),
                    paths.len()
                ));
            }
        } else if is_stream {
            if image.geometry().has_palette() && !self.coding.mode().is_lossless() {
                return Err(LOSSY_PALETTE.into());
            }
            image.notes().iter().for_each(|note| report::warn(input, note));
            let encoder = image.configure(self.coding.apply(Encoder::new()))?;
            let mut file = create_output(input, output, self.force)?;
            encoder
                .compress_any_to(image.samples(), &mut file)
                .and_then(|_| file.commit())
                .writing(output)?;
        } else {
            io::save(&image, output, self.force)
                .writing(output)?
                .iter()
                .for_each(|note| report::warn(output, note));
        }
        report::print(&format!("{}: written", output.display()))
    }
}
