use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use voxwave::Encoder;
use voxwave::io::{self, FileWriter, Format, Input, TransferSyntax};
use voxwave::stream::{Reader, Region};

use crate::coding::{Coding, LOSSY_PALETTE};
use crate::failure::{Context, Outcome};
use crate::options::{Compute, Machine, Memory, Writing};
use crate::output::{create_output, protect, scratch_for};
use crate::report;
use crate::source::{self, Source};

/// Convert between any two formats, export to JPEG 2000 or HTJ2K, or transcode DICOM
#[derive(Args)]
pub struct Convert {
    #[command(flatten)]
    source: Source,
    /// The file to write, in the format of its extension. A volume in .j2k, .jp2, .jhc or .jph becomes a
    /// numbered file for each slice
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Write the DICOM files of IN, which may be a whole tree or a .vxw file, with their pixels in
    /// htj2k, htj2k-rpcl, jpeg2000 or uncompressed
    #[arg(long, value_name = "NAME", conflicts_with_all = ["shape", "axes", "variable"])]
    syntax: Option<TransferSyntax>,
    /// Replace files that exist
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    coding: Coding,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    compute: Compute,
    #[command(flatten)]
    memory: Memory,
}

impl Convert {
    pub fn run(self) -> Outcome {
        let (input, output) = (&self.source.path, &self.output);
        let is_stream = source::is_named_vxw(output);
        let format = Format::from_path(output).ok();
        let jpeg2000 = format.filter(|format| format.is_jpeg2000());
        if !is_stream && self.coding.has_stream_flags() {
            return Err("--coder, --code-block, --transform, --channels, --effort, --frames-together, --format-version and --fill-value apply only to .vxw output".into());
        }
        protect(input, output)?;
        let (mut machine, writer) = (
            self.compute.open(0, &self.memory)?,
            self.writing.writer(output, self.force, self.compute.threads())?,
        );
        if let Some(syntax) = self.syntax {
            if is_stream || format.is_some_and(|format| format != Format::Dicom) {
                return Err(
                    "--syntax writes DICOM, but the output is named for another format".into()
                );
            }
            return self.transcode(syntax, &machine);
        }
        if !(is_stream || jpeg2000.is_some() || self.coding.mode().is_lossless()) {
            return Err("lossy modes apply only to .j2k, .jp2, .jhc, .jph and .vxw output, and with --syntax".into());
        }
        if !is_stream
            && jpeg2000.is_none()
            && let Some(notes) = self.in_slabs(&writer, &machine)?
        {
            notes.iter().for_each(|note| report::warn(output, note));
            return report::print(&format!("{}: written", output.display()));
        }
        machine.memory = Memory::UNBOUNDED.bytes;
        let image = self.source.read_any(&machine.decoder())?;
        image.source_paths().iter().try_for_each(|source| protect(source, output))?;

        if let Some(format) = jpeg2000 {
            let paths = io::save_jpeg2000_with(&image, output, &self.encoder(&machine), self.force)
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
            self.coding
                .noting(image.geometry(), image.notes())
                .iter()
                .for_each(|note| report::warn(input, note));
            let encoder = image.configure(self.encoder(&machine))?;
            let mut file = create_output(input, output, self.force)?;
            encoder
                .compress_any_to(image.samples(), &mut file)
                .and_then(|_| file.commit())
                .writing(output)?;
        } else {
            writer
                .save(&image, output)
                .writing(output)?
                .iter()
                .for_each(|note| report::warn(output, note));
        }
        report::print(&format!("{}: written", output.display()))
    }

    /// Returns the notes, or `None` if the input is to be loaded whole.
    fn in_slabs(&self, writer: &FileWriter, machine: &Machine) -> Outcome<Option<Vec<String>>> {
        let (input, output, memory) = (&self.source.path, &self.output, self.memory.bytes);
        if source::is_stream(input) && !self.source.is_raw() {
            let reader = Reader::open(input).ok().filter(|_| !self.source.is_described());
            let reader = reader.map(|own| own.decoder(machine.decoder()));
            return reader
                .map(|own| {
                    writer.save_region(&own, &Region::whole(0), output).converting(input, output)
                })
                .transpose();
        }
        let large = self.source.open_large(
            &Input::new(input),
            self.compute.threads(),
            memory,
            scratch_for(output),
        )?;
        let Some(image) = large else { return Ok(None) };
        image.source_paths().iter().try_for_each(|source| protect(source, output))?;
        writer.save_large(&image, memory, output).converting(input, output).map(Some)
    }

    fn encoder(&self, machine: &Machine) -> Encoder {
        self.coding.apply(machine.encoder()).on_progress(report::progress_bar("converting"))
    }

    fn transcode(&self, syntax: TransferSyntax, machine: &Machine) -> Outcome {
        let (input, output, start) = (&self.source.path, &self.output, Instant::now());
        let done = io::transcode_dicom(input, output, syntax, &self.encoder(machine), self.force)
            .converting(input, output)?;
        done.notes.iter().for_each(|note| report::warn(input, note));
        let counted = |count: usize, what: &str| {
            format!("{count} {what}{}", if count == 1 { "" } else { "s" })
        };
        let others =
            (done.others > 0).then(|| format!(" and {}", counted(done.others, "other file")));
        report::print(&format!(
            "{}: {} in {syntax}{}, at {:.3} x their size, in {:.2?} on {}",
            output.display(),
            counted(done.images, "image"),
            others.unwrap_or_default(),
            done.written_bytes as f64 / done.source_bytes as f64,
            start.elapsed(),
            machine.describe()
        ))
    }
}
