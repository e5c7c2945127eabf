mod picture;

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;
use voxwave::Decoder;
use voxwave::io::{self, FileReader, Format, Image};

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
    /// The variable to read from whichever file has several
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Compare {
    fn read(&self, path: &Path) -> Outcome<Image> {
        read_any(path, self.variable.as_deref().filter(|_| has_variables(path)), &Decoder::new())
    }

    pub fn run(self) -> Outcome {
        let [original, other] = [self.read(&self.original)?, self.read(&self.other)?];
        // A variable's own fill value is no data, as it was to the encoder.
        let is_variable = has_variables(&self.original);
        let fill_value = self.fill_value.or(original.geometry().padding().filter(|_| is_variable));
        let difference = voxwave::compare(original.samples(), other.samples(), fill_value)
            .map_err(|error| format!("cannot compare: {error}"))?;
        if let Some(path) = &self.image {
            require_png(path, "the image")?;
            let sources = original.source_paths().iter().chain(other.source_paths());
            sources.chain([&self.other]).try_for_each(|source| protect(source, path))?;
            let file = create_output(&self.original, path, self.force)?;
            io::write(&picture::draw(&original, other.samples(), &difference), Format::Png, file)
                .writing(path)?;
        }
        let real_error = original.geometry().real_step().map(|step| step * difference.max_error);
        if self.json {
            let measured = json!({
                "max_error": difference.max_error,
                "max_real_error": real_error,
                "rmse": difference.rmse,
                "psnr": difference.psnr(),
                "value_range": difference.value_range,
                "changed_specials": difference.changed_specials,
            });
            return report::print(&measured.to_string());
        }
        report::print(&format!("maximum error  {:?}", difference.max_error))?;
        real_error
            .iter()
            .try_for_each(|error| report::print(&format!("  after scaling {error:?}")))?;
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

fn has_variables(path: &Path) -> bool {
    FileReader::new().variables(path).is_ok_and(|own| own.is_some())
}
