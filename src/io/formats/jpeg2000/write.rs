//! A file for each slice.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::batch::encode_all;
use super::goal::{Goal, Task, value_range};
use super::picture::{MOST_BITS, Picture};
use super::{Wrapping, boxes};
use crate::base::threads::Shelf;
use crate::io::image::Image;
use crate::io::meter::Meter;
use crate::io::name::folder_of;
use crate::io::output::Staging;
use crate::{Encoder, Error, Mode, Result};

const MOST_CHANNELS: usize = 16_384;

/// Returns their paths.
pub fn save_slices(
    image: &Image,
    path: &Path,
    encoder: &Encoder,
    replace: bool,
) -> Result<Vec<PathBuf>> {
    let misnamed =
        || Error::InvalidSetting("JPEG 2000 files end in .j2k, .jp2, .jhc or .jph".into());
    let mode = image
        .geometry
        .rules
        .stored_mode(encoder.chosen_mode().validate()?, image.samples().sample_type());
    let slices = Slices::new(image, Wrapping::of_path(path).ok_or_else(misnamed)?, mode)?;
    let (count, raw_bytes) = (slices.tasks.len(), image.samples().raw_bytes());
    let digits = (count - 1).to_string().len().max(4);
    let name = |slice: usize| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(if count > 1 { format!("_{slice:0digits$}.") } else { ".".into() });
        name.push(path.extension().unwrap_or_default());
        PathBuf::from(name)
    };
    folder_of(path).metadata()?;
    let staging = Staging::new(folder_of(path), replace)?;
    let meter = Meter::new(&encoder.settings, raw_bytes);
    encode_all(&slices.tasks, slices.wrapping.part(), &encoder.settings, &|slice, stream| {
        staging.add(&name(slice), |out| slices.write(&stream, out))?;
        meter.add(raw_bytes / count as u64)
    })?;
    staging.commit()?;
    Ok((0..count).map(|slice| path.with_file_name(name(slice))).collect())
}

/// One slice, losslessly.
pub fn write(image: &Image, wrapping: Wrapping, out: &mut dyn Write) -> Result<()> {
    let (slices, stream) = (Slices::new(image, wrapping, Mode::Lossless)?, Shelf::default());
    if let count @ 2.. = slices.tasks.len() {
        return Err(Error::Unsupported(format!("one JPEG 2000 file cannot hold {count} slices")));
    }
    encode_all(&slices.tasks, wrapping.part(), &Default::default(), &|_, own| {
        stream.put(own);
        Ok(())
    })?;
    slices.write(&stream.take().unwrap_or_default(), out)
}

struct Slices<'a> {
    tasks: Vec<Task<'a>>,
    wrapping: Wrapping,
    has_colours: bool,
}

impl<'a> Slices<'a> {
    fn new(image: &'a Image, wrapping: Wrapping, mode: Mode) -> Result<Self> {
        let (layout, samples) = (image.layout()?, image.samples().as_slice());
        let ([frames, depth, height, width, channels], sample_type) =
            (layout.extent(), layout.sample_type());
        let bits = 8 * sample_type.size() as u32;
        if bits > MOST_BITS || sample_type.is_float() {
            return Err(Error::Unsupported(format!(
                "JPEG 2000 is written for up to 16 bits, not {sample_type}"
            )));
        }
        if height.max(width) > i32::MAX as usize || channels > MOST_CHANNELS {
            return Err(Error::Unsupported(format!(
                "JPEG 2000 cannot hold the shape {:?}",
                layout.shape()
            )));
        }
        let task = |samples| Task {
            picture: Picture {
                samples,
                size: [height, width, channels],
                bits,
                mixes_colours: channels >= 3,
            },
            goal: Goal::Exact,
        };
        let tasks = samples.parts(frames * depth).map(task).collect();
        let mut slices = Self { tasks, wrapping, has_colours: image.has_colours() };
        let range = value_range(mode.validate()?, samples, &[]);
        let goal = Goal::new(mode, range, height * width * channels, slices.header(0).len());
        slices.tasks.iter_mut().for_each(|task| task.goal = goal);
        Ok(slices)
    }

    /// What comes before a codestream of `length` bytes.
    fn header(&self, length: usize) -> Vec<u8> {
        match self.wrapping {
            Wrapping::Boxes(part) => {
                boxes::header(&self.tasks[0].picture, part, self.has_colours, length)
            }
            Wrapping::Bare(_) => Vec::new(),
        }
    }

    fn write(&self, stream: &[u8], out: &mut dyn Write) -> Result<()> {
        out.write_all(&self.header(stream.len()))?;
        Ok(out.write_all(stream)?)
    }
}
