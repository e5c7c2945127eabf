use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use voxwave::io::{Editor, Geometry, Input};
use voxwave::{Info, SampleType};

use crate::failure::{Context, Outcome};
use crate::options::{Compute, Memory, on_machine};
use crate::output::scratch_for;
use crate::source::{Source, is_stream};
use crate::{privacy, report};

/// Write a box of new samples into a .vxw file, in place
#[derive(Args)]
#[command(mut_arg("path", |own| own.value_name("PATCH").help("The new samples, of the file's type, in any format that voxwave reads")))]
pub struct Update {
    /// The .vxw file to change
    #[arg(value_name = "FILE")]
    file: PathBuf,
    #[command(flatten)]
    patch: Source,
    /// Where the patch's first sample goes: a number for each axis, slowest first. Channels need none
    #[arg(long, value_name = "Z,Y,X", allow_hyphen_values = true, value_parser = Position::parse)]
    at: Position,
    /// Keep the patch exactly, in a lossy file too
    #[arg(long)]
    lossless: bool,
    /// Give up the source's headers and tags, and restoring it byte for byte. The geometry stays
    #[arg(long)]
    discard_source: bool,
    #[command(flatten)]
    compute: Compute,
    #[command(flatten)]
    memory: Memory,
}

#[derive(Clone)]
struct Position(Vec<usize>);

impl Position {
    fn parse(text: &str) -> Result<Self, String> {
        let number = |own: &str| {
            own.trim().parse().map_err(|_| format!("{own:?} is not a whole number from 0 on"))
        };
        text.trim_matches(['(', ')', '[', ']', ' '])
            .split(',')
            .map(number)
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

impl Update {
    pub fn run(self) -> Outcome {
        let (file, path, at) = (&self.file, &self.patch.path, &self.at.0);
        let editor = if self.discard_source {
            Editor::open_discarding_source(file)
        } else {
            Editor::open(file)
        };
        let editor = editor.editing(file)?;
        privacy::follow(file, file);
        let before = editor.reader().editing(file)?.info().clone();
        let large = match is_stream(path) && !self.patch.is_raw() {
            true => None,
            false => self.patch.open_large(
                &Input::new(path),
                self.compute.threads(),
                self.memory.bytes,
                scratch_for(file),
            )?,
        };
        let machine =
            self.compute.open(large.as_ref().map_or(0, |own| own.raw_bytes()), &self.memory)?;
        let mut editor = on_machine!(machine, editor).on_progress(report::progress_bar("updating"));

        let (start, edit) = (Instant::now(), editor.edit().lossless(self.lossless));
        let (edit, shape) = match large {
            Some(patch) => {
                self.check(&before, patch.geometry(), patch.sample_type())?;
                (edit.write_large(at, &patch), patch.shape().to_vec())
            }
            None => {
                let patch = self.patch.read_any(&machine.decoder())?;
                self.check(&before, patch.geometry(), patch.samples().sample_type())?;
                (edit.write_any(at, patch.samples()), patch.samples().shape().to_vec())
            }
        };
        edit.and_then(|own| own.commit()).editing(file)?;
        let (time, after) = (start.elapsed(), editor.reader().editing(file)?.info().clone());
        drop(editor);
        if before.format_version() != after.format_version() {
            report::warn(
                file,
                "it is now of format version 2, which the first release cannot read",
            );
        }
        let (size, unused) = (after.compressed_bytes(), after.unused_bytes());
        report::print(&format!(
            "{}: wrote {shape:?} at {at:?} in {time:.2?} on {}; {unused} of its {size} bytes are unused",
            file.display(),
            machine.describe()
        ))
    }

    /// The patch's stored values must mean what the file's do.
    fn check(&self, info: &Info, patch: &Geometry, kind: SampleType) -> Outcome {
        let refuse =
            |why: String| Err(format!("cannot edit {}: {why}", self.file.display()).into());
        if kind != info.sample_type() {
            return refuse(format!(
                "the patch has the type {kind}, but the file has {}",
                info.sample_type()
            ));
        }
        let ours = Geometry::from_info(info).editing(&self.file)?;
        match (patch.scaling(), ours.scaling()) {
            ([first, ..], ours) if patch.scaling() != ours => refuse(format!(
                "the patch's values have the slope and intercept {first:?}, which the file's have not"
            )),
            _ => Ok(()),
        }
    }
}
