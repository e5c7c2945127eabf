//! A file for each slice, cut to meet a mode.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::decode::open;
use super::tile::{Picture, Tile};
use super::{Wrapping, boxes, codestream};
use crate::base::threads;
use crate::format::mode::attenuation;
use crate::io::image::Image;
use crate::io::name::folder_of;
use crate::io::output::Staging;
use crate::simd::Isa;
use crate::volume::{Grid, Integer, Number};
use crate::{Error, Mode, Result};

/// Slopes are searched between these, halving the logarithm of their ratio each time.
const SLOPES: [f64; 2] = [1e-3, 1e13];
const BISECTIONS: usize = 14;
const MOST_CHANNELS: usize = 16_384;

/// Returns their paths.
pub fn save_slices(image: &Image, path: &Path, mode: Mode, replace: bool) -> Result<Vec<PathBuf>> {
    let misnamed = || Error::InvalidSetting("JPEG 2000 files end in .j2k or .jp2".into());
    let slices = Slices::new(image, Wrapping::of_path(path).ok_or_else(misnamed)?, mode)?;
    let digits = (slices.count - 1).to_string().len().max(4);
    let name = |slice: usize| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(if slices.count > 1 { format!("_{slice:0digits$}.") } else { ".".into() });
        name.push(path.extension().unwrap_or_default());
        PathBuf::from(name)
    };
    folder_of(path).metadata()?;
    let mut staging = Staging::new(folder_of(path), replace)?;
    for group in Vec::from_iter(0..slices.count).chunks(threads::cores()) {
        let files = threads::map(group, |&slice| slices.file(slice));
        for (&slice, file) in group.iter().zip(files) {
            staging.add(&name(slice), |out| Ok(out.write_all(&file?)?))?;
        }
    }
    staging.commit()?;
    Ok((0..slices.count).map(|slice| path.with_file_name(name(slice))).collect())
}

/// One slice, losslessly.
pub fn write(image: &Image, wrapping: Wrapping, out: &mut dyn Write) -> Result<()> {
    let slices = Slices::new(image, wrapping, Mode::Lossless)?;
    if slices.count > 1 {
        return Err(Error::Unsupported(format!(
            "one JPEG 2000 file cannot hold {} slices",
            slices.count
        )));
    }
    Ok(out.write_all(&slices.file(0)?)?)
}

struct Slices<'a> {
    image: &'a Image,
    wrapping: Wrapping,
    mode: Mode,
    count: usize,
    /// Height, width and channels.
    size: [usize; 3],
    range: f64,
}

impl<'a> Slices<'a> {
    fn new(image: &'a Image, wrapping: Wrapping, mode: Mode) -> Result<Self> {
        let (layout, samples) = (image.layout()?, image.samples());
        let ([frames, depth, height, width, channels], sample_type) =
            (layout.extent(), layout.sample_type());
        if sample_type.size() > 2 {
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
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = with_slice!(samples.as_slice(), samples => samples.iter().map(|sample| sample.to_real()).fold((f64::MAX, f64::MIN), widen));
        Ok(Self {
            image,
            wrapping,
            mode: mode.validate()?,
            count: frames * depth,
            size: [height, width, channels],
            range: high - low,
        })
    }

    fn picture(&self, slice: usize) -> Picture {
        let ([height, width, channels], sample_type) =
            (self.size, self.image.samples().sample_type());
        let component = |channel: usize| {
            let position =
                |[_, y, x]: [usize; 3]| ((slice * height + y) * width + x) * channels + channel;
            with_integers!(self.image.samples().as_slice(), samples => {
                Grid::from_fn([1, height, width], |at| samples[position(at)].to_bits())
            })
        };
        Picture {
            components: (0..channels).map(component).collect(),
            bits: 8 * sample_type.size() as u32,
            is_signed: sample_type.is_signed(),
        }
    }

    fn file(&self, slice: usize) -> Result<Vec<u8>> {
        let picture = self.picture(slice);
        let file = |tile: &Tile, slope: Option<f64>| match self.wrapping {
            Wrapping::Boxes => {
                boxes::wrap(&picture, self.image.has_colours(), &codestream::write(tile, slope))
            }
            Wrapping::Bare => codestream::write(tile, slope),
        };
        let lossless = file(&Tile::new(Isa::best(), &picture, true), None);
        let samples = self.size.iter().product::<usize>() as f64;
        let (most_error, most_rmse) = match self.mode {
            Mode::Lossless => return Ok(lossless),
            Mode::MaxError(bound) => (bound, f64::INFINITY),
            Mode::MaxRelativeError(share) => (share * self.range, f64::INFINITY),
            Mode::Psnr(decibels) => (f64::INFINITY, self.range * attenuation(decibels)),
            Mode::BitsPerSample(bits) => {
                let fits = |file: &[u8]| 8.0 * file.len() as f64 <= bits * samples;
                if fits(&lossless) {
                    return Ok(lossless);
                }
                let tile = Tile::new(Isa::best(), &picture, false);
                let found = bisect([SLOPES[1], SLOPES[0]], |slope| {
                    Ok(Some(file(&tile, Some(slope))).filter(|file| fits(file)))
                })?;
                return found.ok_or_else(|| {
                    Error::InvalidSetting(format!(
                        "{bits} bits per sample are too few for the headers of a slice"
                    ))
                });
            }
        };
        // The error is measured on what a standard decoder makes of the file.
        let tile = Tile::new(Isa::best(), &picture, false);
        let found = bisect(SLOPES, |slope| {
            let (largest, squares) =
                errors(&picture, &open(&codestream::write(&tile, Some(slope)), |_| Ok(()))?.0);
            Ok((largest <= most_error && (squares / samples).sqrt() <= most_rmse)
                .then(|| file(&tile, Some(slope))))
        })?;
        Ok(found.filter(|lossy| lossy.len() < lossless.len()).unwrap_or(lossless))
    }
}

/// The file of the slope nearest to `bold` that `attempt` accepts, coming from `safe`.
fn bisect(
    [mut safe, mut bold]: [f64; 2],
    attempt: impl Fn(f64) -> Result<Option<Vec<u8>>>,
) -> Result<Option<Vec<u8>>> {
    let mut best = None;
    for _ in 0..BISECTIONS {
        let slope = (safe * bold).sqrt();
        match attempt(slope)? {
            Some(file) => (safe, best) = (slope, Some(file)),
            None => bold = slope,
        }
    }
    Ok(best)
}

/// The largest error, and the sum of their squares.
fn errors(picture: &Picture, decoded: &jpeg2k::Image) -> (f64, f64) {
    let pairs = picture
        .components
        .iter()
        .zip(decoded.components())
        .flat_map(|(own, other)| own.rows().flatten().zip(other.data()));
    pairs
        .map(|(own, other)| f64::from(own.abs_diff(*other)))
        .fold((0.0, 0.0), |(largest, squares), error| (error.max(largest), squares + error * error))
}
