//! The flags that say what a source file is.

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;
use voxwave::io::{self, FileReader, Image, Input, LargeImage, Verbatim};
use voxwave::{Axis, Decoder, SampleType};

use crate::failure::{Context, Outcome};
use crate::input;
use crate::urls::url;

/// A file to compress.
#[derive(Args)]
pub struct Source {
    /// A DICOM, NIfTI, TIFF, NRRD, MetaImage, MRC, MGH, netCDF, HDF5, FITS, PNG, .npy or .npz file, a Zarr
    /// store, a folder of DICOM or TIFF slices, or raw samples with --shape and --dtype
    #[arg(value_name = "IN")]
    pub path: PathBuf,
    /// The variable to read from netCDF, HDF5, Zarr, FITS or .npz, such as sst or /group/name; `info` lists
    /// them [default: the large ones]
    #[arg(long, value_name = "NAME", conflicts_with = "shape")]
    variable: Option<String>,
    /// The shape of raw samples, slowest axis first, such as 64,512,512 or 64x512x512
    #[arg(long, requires = "dtype", value_parser = parse_shape)]
    shape: Option<Shape>,
    /// The type of raw samples, which are little-endian, such as u8, i16 or uint16
    #[arg(long, requires = "shape", value_name = "TYPE")]
    dtype: Option<SampleType>,
    /// What each axis is, slowest first, in place of what the file says: tyx, or time=2s,z,y,x,channel
    #[arg(long, value_name = "NAMES", value_parser = parse_axes)]
    axes: Option<Axes>,
}

impl Source {
    /// With so many threads; 0 means one for each core.
    pub fn reader(&self, threads: usize) -> FileReader {
        self.variable.iter().fold(FileReader::new().threads(threads), FileReader::variable)
    }

    pub fn read(&self) -> Outcome<Image> {
        self.read_input(&Input::new(&self.path), 0)
    }

    /// Also decodes a .vxw file.
    pub fn read_any(&self, decoder: &Decoder) -> Outcome<Image> {
        if self.is_raw() || !is_stream(&self.path) {
            return self.read();
        }
        self.naming(read_any(&self.path, self.variable(), decoder)?).reading(&self.path)
    }

    /// Reads another input with the same flags.
    pub fn read_input(&self, input: &Input, threads: usize) -> Outcome<Image> {
        match self.shape.as_ref().zip(self.dtype) {
            Some((Shape(shape), dtype)) => io::read_raw(input.path(), shape, dtype),
            None => self.reader(threads).read_input(input),
        }
        .and_then(|image| self.naming(image))
        .reading(input.path())
    }

    pub fn variable(&self) -> Option<&str> {
        self.variable.as_deref()
    }

    /// With the axes that the flags give, and half floats as such.
    pub fn naming(&self, image: Image) -> voxwave::Result<Image> {
        self.axes
            .iter()
            .try_fold(image.with_half_floats(), |image, Axes(axes)| image.with_axes(axes.clone()))
    }

    /// Loads the files of `input` as they are.
    pub fn verbatim(&self, input: &Input) -> Outcome<Verbatim> {
        let path = input.path();
        let files = match self.shape.as_ref().zip(self.dtype) {
            Some((Shape(shape), dtype)) => Verbatim::from_raw(path, shape, dtype),
            None => Verbatim::from_input(input),
        };
        Ok(files.reading(path)?.with_axes(self.axes.iter().flat_map(|axes| axes.0.clone())))
    }

    /// `None` unless the file is too large for `memory` and can be streamed.
    pub fn open_large(
        &self,
        input: &Input,
        threads: usize,
        memory: u64,
        scratch: &Path,
    ) -> Outcome<Option<LargeImage>> {
        let path = input.path();
        match self.shape.as_ref().zip(self.dtype) {
            Some((Shape(shape), dtype)) => LargeImage::open_raw(path, shape, dtype, memory),
            None => self.reader(threads).open_large_input(input, memory, scratch),
        }
        .and_then(|image| {
            let naming = |image| {
                self.axes
                    .iter()
                    .try_fold(image, |own: LargeImage, Axes(axes)| own.with_axes(axes.clone()))
            };
            image.map(naming).transpose()
        })
        .reading(path)
    }

    /// Whether flags say what the samples are, so that not reading them is a mistake in those.
    pub fn is_described(&self) -> bool {
        self.is_raw() || self.axes.is_some() || self.variable.is_some()
    }

    pub fn is_raw(&self) -> bool {
        self.shape.is_some()
    }
}

/// Whether it begins as a .vxw file does.
pub fn is_stream(path: &Path) -> bool {
    let mut start = [0; 4];
    std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"\x89VXW"
}

pub fn is_named_vxw(path: &Path) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case("vxw"))
}

/// Whether it is to be opened as a stream. A pipe cannot be looked into first.
pub fn is_coded(path: &Path) -> bool {
    url(path).is_some()
        || is_named_vxw(path)
        || !(path.is_file() || path.is_dir())
        || is_stream(path)
}

/// Also decodes a .vxw file.
pub fn read_any(path: &Path, variable: Option<&str>, decoder: &Decoder) -> Outcome<Image> {
    if !is_stream(path) {
        return variable
            .into_iter()
            .fold(FileReader::new(), FileReader::variable)
            .read(path)
            .reading(path);
    }
    let bytes = std::fs::read(path).reading(path)?;
    let labels =
        variable.map(|name| input::labels(&voxwave::Info::read(&bytes)?, name)).transpose();
    Image::decompress(decoder, &labels.reading(path)?.flatten().unwrap_or(bytes)).reading(path)
}

#[derive(Clone)]
struct Shape(Vec<usize>);

#[derive(Clone)]
struct Axes(Vec<Axis>);

/// Names with commas between them, or a letter for each.
fn parse_axes(text: &str) -> Result<Axes, String> {
    let axes: voxwave::Result<_> = match text.contains([',', '=']) {
        true => text.split(',').map(str::parse).collect(),
        false => text.trim().chars().map(|letter| letter.to_string().parse()).collect(),
    };
    axes.map(Axes).map_err(|error| error.to_string())
}

fn parse_shape(text: &str) -> Result<Shape, String> {
    let sides = text
        .trim_matches(['(', ')', '[', ']', ' '])
        .trim_end_matches(',')
        .split([',', 'x', 'X', '×']);
    let parse =
        |side: &str| side.trim().parse().map_err(|_| format!("{side:?} is not a whole number"));
    sides.map(parse).collect::<Result<_, _>>().map(Shape)
}
