mod picture;

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use voxwave::Decoder;
use voxwave::io::{self, Format};

use crate::failure::{Context, Outcome};
use crate::output::{create_output, protect};
use crate::picture::require_png;
use crate::report;
use crate::source::read_any;

/// Print the maximum error, RMSE and PSNR of B against A
#[derive(Args)]
pub struct Compare {
    /// The original: any file that voxwave reads, or a .vxw file
    #[arg(value_name = "A")]
    original: PathBuf,
    /// The other file, of the same shape
    #[arg(value_name = "B")]
    other: PathBuf,
    /// Draw the middle slice of A, of B and of their difference
    #[arg(long, value_name = "OUT.png")]
    image: Option<PathBuf>,
    /// Replace the image if it exists
    #[arg(short, long, requires = "image")]
    force: bool,
    /// A value that marks missing data in A
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    fill_value: Option<f64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Compare {
    pub fn run(self) -> Outcome {
        let [original, other] =
            [read_any(&self.original, &Decoder::new())?, read_any(&self.other, &Decoder::new())?];
        let difference = voxwave::compare(original.samples(), other.samples(), self.fill_value)
            .map_err(|error| format!("cannot compare: {error}"))?;
        if let Some(path) = &self.image {
            require_png(path, "the image")?;
            let sources = original.source_paths().iter().chain(other.source_paths());
            sources.chain([&self.other]).try_for_each(|source| protect(source, path))?;
            let file = create_output(&self.original, path, self.force)?;
            io::write(&picture::draw(&original, other.samples(), &difference), Format::Png, file)
                .writing(path)?;
        }
        if self.json {
            let measured = json!({
                "max_error": difference.max_error,
                "rmse": difference.rmse,
                "psnr": difference.psnr(),
                "value_range": difference.value_range,
                "changed_specials": difference.changed_specials,
            });
            return report::print(&measured.to_string());
        }
        report::print(&format!("maximum error  {:?}", difference.max_error))?;
        report::print(&format!("RMSE           {:?}", difference.rmse))?;
        report::print(&format!(
            "PSNR           {:.2} dB (value range {:?})",
            difference.psnr(),
            difference.value_range
        ))?;
        match difference.changed_specials {
            0 => Ok(()),
            count => report::print(&format!("and {count} NaN, infinite or fill samples differ")),
        }
    }
}
