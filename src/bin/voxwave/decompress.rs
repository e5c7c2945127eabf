use std::io::{Error, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use voxwave::Info;
use voxwave::io::{self, Format, Image};

use crate::coding::mode_text;
use crate::failure::{Context, Outcome};
use crate::options::{Compute, cancel_on_interrupt, protect};
use crate::report::{self, Sizes};

/// Restore an image, a volume or a folder from a .vxw file
#[derive(Args)]
pub struct Decompress {
    /// A .vxw file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write (.dcm, .nii, .nii.gz, .hdr, .tif, .nrrd, .nhdr, .mha, .mhd, .png, .npy or
    /// .raw), or the folder for a series [default: IN in the form that it was made from]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace files that exist
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    compute: Compute,
}

impl Decompress {
    pub fn run(self) -> Outcome {
        let bytes = std::fs::read(&self.input).reading(&self.input)?;
        let info = Info::read(&bytes).reading(&self.input)?;
        let output = self.output.unwrap_or_else(|| default_output(&self.input, &info));
        protect(&self.input, &output)?;
        // Saving would find this too, but only after the work of decoding.
        if output.is_file() && !self.force {
            return Err(Error::new(ErrorKind::AlreadyExists, "it already exists")).writing(&output);
        }
        let machine = self.compute.open(info.raw_bytes())?;
        let decoder = machine.decoder().cancel_token(cancel_on_interrupt());

        let start = Instant::now();
        let image =
            Image::decompress(&decoder.on_progress(report::progress_bar("decompressing")), &bytes);
        let (image, time) = (image.reading(&self.input)?, start.elapsed());
        let notes = io::save(&image, &output, self.force).writing(&output)?;
        if !info.mode().is_lossless() {
            report::warn(
                &output,
                &format!("these are not the original samples: {}", mode_text(&info)),
            );
        }
        notes.iter().for_each(|note| report::warn(&output, note));
        report::print(&format!(
            "{}: {}",
            output.display(),
            Sizes::of(&info).summary(time, &machine)
        ))
    }
}

fn default_output(input: &Path, info: &Info) -> PathBuf {
    let (stem, format) = (input.with_extension(""), Format::of_source(info).unwrap_or(Format::Npy));
    if Image::is_folder(info) {
        // The slash keeps a folder such as `scan.dcm` from being taken for a file.
        return stem.join("");
    }
    if stem != input && Format::of_path(&stem).is_ok_and(|named| named == format) {
        stem
    } else {
        input.with_extension(format.extension())
    }
}
