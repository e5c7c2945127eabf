use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use voxwave::Info;
use voxwave::io::{Format, Image, Verbatim};
use voxwave::stream::{MissingBrick, Reader, Region};

use crate::coding::mode_text;
use crate::failure::{Context, Failure, Outcome};
use crate::input::{self, Contents};
use crate::options::{Compute, Memory, Writing};
use crate::output::{protect, refuse_existing};
use crate::report::{self, Sizes};
use crate::slices::Slices;

/// Restore an image, a volume or a folder from a .vxw file
#[derive(Args)]
pub struct Decompress {
    /// A .vxw file, or its http or https URL
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write (.dcm, .nii, .nii.gz, .hdr, .tif, .nrrd, .nhdr, .mha, .mhd, .mrc, .mgz, .nc, .h5, .zarr,
    /// .fits, .png, .npy, .npz or .raw), or the folder for a series [default: IN in the form that it was made from]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace files that exist
    #[arg(short, long)]
    force: bool,
    /// Only these half-open NumPy slices, one for each axis, in the coordinates of the level
    #[arg(long, value_name = "Z0:Z1,Y0:Y1,X0:X1", allow_hyphen_values = true, value_parser = Slices::parse)]
    region: Option<Slices>,
    /// The resolution level, which has ceil(n / 2^K) samples along z, y and x
    #[arg(long, value_name = "K", default_value_t = 0)]
    level: u32,
    /// Recover every intact brick of a damaged or truncated file, and list the others
    #[arg(long)]
    salvage: bool,
    /// Labels that came with an OME-Zarr image, as labels/NAME, in place of the image
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    compute: Compute,
    #[command(flatten)]
    memory: Memory,
}

impl Decompress {
    pub fn run(self) -> Outcome {
        let contents = self.open()?;
        if let Contents::Files(files) = &contents
            && self.region.is_none()
            && self.level == 0
            && self.variable.is_none()
        {
            let output = self
                .output
                .clone()
                .unwrap_or_else(|| verbatim_output(&input::local_name(&self.input), files));
            protect(&self.input, &output)?;
            if files.restore_if_suited(&output, self.force).writing(&output)? {
                return report::print(&format!("{}: restored byte for byte", output.display()));
            }
        }
        let mut reader = contents.into_reader(&self.input)?;
        let mut name = input::local_name(&self.input);
        if let Some(variable) = &self.variable
            && let Some(labels) = input::labels(reader.info(), variable).reading(&self.input)?
        {
            reader = Reader::new(labels).reading(&self.input)?;
            name.set_extension("labels.vxw");
        }
        let (info, (region, shape)) = (reader.info().clone(), self.region(&reader)?);
        let missing: Vec<_> = reader.missing_bricks().collect();
        if missing.len() == info.brick_count() {
            return Err(
                format!("cannot salvage {}: no brick is intact", self.input.display()).into()
            );
        }
        let is_whole = shape == info.shape() && missing.is_empty();
        let output =
            (self.output.clone()).unwrap_or_else(|| default_output(&name, &info, is_whole));
        protect(&self.input, &output)?;
        refuse_existing(&output, self.force)?;
        let raw_bytes = (shape.iter().product::<usize>() * info.sample_type().size()) as u64;
        let machine = self.compute.open(raw_bytes, &self.memory)?;
        let (decoder, writer) =
            (machine.decoder(), self.writing.writer(&output, self.force, machine.threads)?);

        let start = Instant::now();
        let reader = reader.decoder(decoder.on_progress(report::progress_bar("decompressing")));
        let saved = writer.save_region(&reader, &region, &output);
        let time = start.elapsed();
        drop(reader);
        let notes = match saved {
            Err(voxwave::Error::Damaged(_)) => {
                saved.reading(&self.input).map_err(|failure| self.with_hint(failure))
            }
            Err(voxwave::Error::Io(_)) if crate::urls::url(&self.input).is_some() => {
                saved.map_err(|error| {
                    format!("cannot copy {} to {}: {error}", self.input.display(), output.display())
                        .into()
                })
            }
            _ => saved.writing(&output),
        }?;
        if !info.mode().is_lossless() {
            report::warn(
                &output,
                &format!("these are not the original samples: {}", mode_text(&info)),
            );
        }
        notes.iter().for_each(|note| report::warn(&output, note));
        if self.salvage {
            list_missing(&missing, &info, &output)?;
        }
        let summary = if shape == info.shape() {
            Sizes::of(&info).summary(time, &machine)
        } else {
            format!("{shape:?} of level {}, in {time:.2?} on {}", self.level, machine.describe())
        };
        report::print(&format!("{}: {summary}", output.display()))
    }

    fn open(&self) -> Outcome<Contents> {
        let source = input::open(&self.input)?;
        let opened = input::contents(&source, &self.input)?;
        if !self.salvage || matches!(opened, Ok(Contents::Files(_))) {
            return opened.reading(&self.input).map_err(|failure| self.with_hint(failure));
        }
        let salvaged = Reader::salvage(source).reading(&self.input)?;
        // Damage outside the bricks can cost the geometry, which no list of bricks would show.
        if let Err(error) = opened {
            report::warn(&self.input, &error.to_string());
        }
        Ok(Contents::Stream(salvaged))
    }

    /// The region, and its shape.
    fn region(&self, reader: &Reader) -> Outcome<(Region, Vec<usize>)> {
        let shape = reader.level_shape(self.level)?;
        let Some(slices) = &self.region else { return Ok((Region::whole(self.level), shape)) };
        let ranges = slices.resolve(&shape, reader.info().channels_last())?;
        if slices.reach_beyond(&shape) {
            let level = self.level;
            report::warn(
                &self.input,
                &format!("--region is cut to {ranges:?}, as level {level} is {shape:?}"),
            );
        }
        let shape = ranges.iter().map(|range| range.len()).collect();
        Ok((Region::new(self.level, ranges), shape))
    }

    fn with_hint(&self, failure: Failure) -> Failure {
        let text = failure.to_string();
        let is_damage =
            text.contains("the file is damaged") || text.contains("the file is truncated");
        if is_damage && !self.salvage {
            format!("{text}; --salvage recovers what is intact").into()
        } else {
            failure
        }
    }
}

/// Each missing brick as slices of level 0, in the form that `--region` takes.
fn list_missing(missing: &[MissingBrick], info: &Info, output: &Path) -> Outcome {
    let (axes, has_channels) = (info.axes(), info.channels_last());
    let spatial = axes.iter().filter(|axis| axis.is_spatial()).count();
    let has_lists = axes.len() > spatial + usize::from(has_channels);
    for MissingBrick { number, ranges, .. } in missing {
        let shown = ranges[..has_lists.into()]
            .iter()
            .chain(&ranges[4 - spatial..4 + usize::from(has_channels)]);
        let slices = Vec::from_iter(shown.map(|range| format!("{}:{}", range.start, range.end)));
        report::print(&format!("missing brick {number}: {}", slices.join(",")))?;
    }
    if !missing.is_empty() {
        report::warn(output, "the samples of the missing bricks are zero");
    }
    let count = info.brick_count();
    report::print(&format!("recovered {} of {count} bricks", count - missing.len()))
}

/// Named after the stream, with the extensions of the source.
fn verbatim_output(input: &Path, files: &Verbatim) -> PathBuf {
    let (stem, first) = (input.with_extension(""), files.file_names().remove(0));
    if files.is_folder() {
        return stem.join("");
    }
    let mut ending = first.extension().unwrap_or_default().to_owned();
    if ending.eq_ignore_ascii_case("gz")
        && let Some(inner) = first.with_extension("").extension()
    {
        ending = [inner, &ending].join(".".as_ref());
    }
    if stem != input && stem.file_name() == first.file_name() {
        stem
    } else {
        input.with_extension(ending)
    }
}

fn default_output(input: &Path, info: &Info, is_whole: bool) -> PathBuf {
    let (stem, format) = (input.with_extension(""), Format::from_info(info).unwrap_or(Format::Npy));
    if !is_whole {
        // A part must not pass for the source, and NIfTI keeps its place in space.
        let format = match format {
            Format::Dicom
            | Format::NiftiPair
            | Format::NrrdDetached
            | Format::MetaImageDetached => Format::Nifti,
            _ => format,
        };
        let mut name = stem.into_os_string();
        name.push(format!("-part.{}", format.extension()));
        return name.into();
    }
    if Image::came_from_folder(info) {
        // The slash keeps a folder such as `scan.dcm` from being taken for a file.
        return stem.join("");
    }
    if stem != input && Format::from_path(&stem).is_ok_and(|named| named == format) {
        stem
    } else {
        input.with_extension(format.extension())
    }
}
