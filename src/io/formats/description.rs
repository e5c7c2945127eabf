//! What a file format tells the rest of `io`, which names no format itself.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::catalogue::{Catalogue, Opening};
use crate::base::Limits;
use crate::geometry::vector::Orientation;
use crate::io::archive::plain;
use crate::io::archive::source::SourceFile;
use crate::io::image::{Contents, Image};
use crate::io::output::{OutputFile, Staging};
use crate::io::tiles::{Budget, Samples};
use crate::stream::Source;
use crate::{Result, SampleType};

pub struct Description {
    /// For messages.
    pub name: &'static str,
    /// In lower case, the usual one first.
    pub extensions: &'static [&'static str],
    /// The usual extension of the format that this is the gzipped form of.
    pub gzips: Option<&'static str>,
    /// `None` if its content does not show it, or another form of the same format reads it.
    pub reading: Option<Reading>,
    pub writing: Writing,
    pub holds: Holds,
    pub features: &'static [Feature],
    /// The sample types that it has, narrowest first; empty if no others are converted to them.
    pub types: &'static [SampleType],
    /// The lists that it can name, besides time and channels.
    pub axis_names: &'static [&'static str],
    /// What its readers will make of an image, where that is not what the image means.
    pub remarks: fn(&Image) -> Vec<&'static str>,
    /// The paths and texts of the files that go beside one at this path.
    pub sidecars: fn(&Image, &Path) -> Vec<(PathBuf, String)>,
    /// For restored files that must say that their samples are lossy, by this ratio.
    pub lossy_marker: Option<fn(f64) -> Box<dyn LossyMarker>>,
}

impl Description {
    pub const fn new(
        name: &'static str,
        extensions: &'static [&'static str],
        writing: Writing,
        holds: Holds,
    ) -> Self {
        Self {
            name,
            extensions,
            gzips: None,
            reading: None,
            types: &[],
            writing,
            holds,
            features: &[],
            axis_names: &[],
            remarks: |_| Vec::new(),
            sidecars: |_, _| Vec::new(),
            lossy_marker: None,
        }
    }
}

/// What the users of a format expect of its samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    /// The stored values.
    BareSamples,
    /// Grey or RGB.
    Picture,
    /// Real values, at least once its readers have applied its scaling.
    Values,
}

/// Something that a format can say about its samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Feature {
    /// Even steps in space and time, and an affine.
    Place,
    /// A position, an orientation and a spacing for each slice.
    SlicePlaces,
    /// What the affine refers to.
    Space,
    /// A second affine, an intent and a start in time.
    NiftiFields,
    Scale,
    /// A scaling that the source gave as a variable's.
    VariableScale,
    SliceScales,
    HalfFloats,
    /// Those of a variable and of its groups.
    Attributes,
    /// The small variables that go with one.
    Companions,
    /// Any values along an axis.
    Coordinates,
    /// Segmentations that go with an image.
    Labels,
    Complex,
    Inversion,
    /// That of a source in the same format.
    Palette,
    Padding,
    PaddingRange,
    /// That the samples have been through lossy coding.
    Loss,
    /// Any name, step and unit for a list.
    AnyAxis,
    /// The b-values and directions of diffusion weightings.
    Gradients,
    /// Its vectors lie on DICOM's axes.
    DicomVectors,
}

/// How strongly a file's beginning points to a format.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    /// It could be, though there is no signature.
    Plausible,
    Signature,
    /// A signature behind a preamble, which may hold that of another format.
    Overriding,
}

pub struct Reading {
    pub recognise: fn(&[u8]) -> Option<Evidence>,
    pub read: Read,
    /// Whether a folder is one of its files.
    pub owns_folder: fn(&Path) -> bool,
    /// Whether a small file beside a series is kept with that, as it was before this format was read.
    pub yields_to_series: bool,
    /// The header beside a path, if that is the data file of one by its name.
    pub header_of: fn(&Path) -> Option<PathBuf>,
    /// The files that the header at a path names.
    pub data_files: fn(&Path) -> Result<Vec<PathBuf>>,
    pub series: Option<Series>,
    /// Finds the samples without loading them. `None` leaves the file to `read`.
    pub locate: fn(&mut LargeFile<'_>, SourceFile) -> Result<Option<Contents>>,
}

pub enum Read {
    Image(fn(SourceFile, &Limits) -> Result<Image>),
    /// A file has any number of them.
    Variables(fn(&Opening<'_>) -> Result<Catalogue>),
}

impl Reading {
    pub const fn new(
        recognise: fn(&[u8]) -> Option<Evidence>,
        read: fn(SourceFile, &Limits) -> Result<Image>,
    ) -> Self {
        Self::with_defaults(recognise, Read::Image(read))
    }

    pub const fn of_variables(
        recognise: fn(&[u8]) -> Option<Evidence>,
        open: fn(&Opening<'_>) -> Result<Catalogue>,
    ) -> Self {
        Self { yields_to_series: true, ..Self::with_defaults(recognise, Read::Variables(open)) }
    }

    const fn with_defaults(recognise: fn(&[u8]) -> Option<Evidence>, read: Read) -> Self {
        Self {
            recognise,
            read,
            owns_folder: |_| false,
            yields_to_series: false,
            header_of: |_| None,
            data_files: |_| Ok(Vec::new()),
            series: None,
            locate: |_, _| Ok(None),
        }
    }
}

/// A file that may be too large to load. `locate` is given its beginning, after gunzip.
pub struct LargeFile<'a> {
    /// As it is on the disk. `locate` may put an unpacked file in its place.
    pub file: Arc<dyn Source>,
    /// If so, `locate` gives `None` unless the samples lie in the file as they are.
    pub is_to_be_loaded: bool,
    pub budget: &'a Budget,
}

impl LargeFile<'_> {
    /// Whether so many bytes are too many for memory.
    pub fn is_large(&self, bytes: u64) -> bool {
        plain::is_large(bytes, self.budget.memory)
    }
}

/// How several files make one volume.
#[derive(Debug)]
pub struct Series {
    /// For messages.
    pub name: &'static str,
    /// Whether files name their series. If not, their file names must differ only in numbers.
    pub is_declared: bool,
    pub identify: fn(&Path) -> Result<Membership>,
    pub read: fn(Vec<SourceFile>, &Limits) -> Result<Contents>,
    /// As `read`, for files that are not loaded.
    pub locate: Option<LocateSeries>,
}

pub enum Membership {
    NoImage,
    Alone,
    Slice(Member),
}

#[derive(Default)]
pub struct Member {
    /// What a declared series is known by.
    pub uid: String,
    /// The sizes and types that the files of a volume share.
    pub kind: Vec<Option<usize>>,
    /// What the parts of a series in different folders must share besides. Without it they stay apart.
    pub study: Option<String>,
    pub series_number: Option<i64>,
    /// The size of its samples, if its series can be located.
    pub raw_bytes: u64,
    pub orientation: Option<Orientation>,
}

pub type WriteImage = fn(&Image, &mut dyn Write) -> Result<()>;
/// Writes an image whose samples are not in memory.
pub type StreamImage = fn(&Image, &mut OutputFile, Samples<'_>) -> Result<()>;

pub enum Writing {
    /// A header, and then the samples.
    Attached(Headed),
    /// A header, and the samples in a file beside it.
    Detached(Detached),
    Whole {
        write: WriteImage,
        stream: Option<StreamImage>,
    },
    /// It asks for the samples when it needs them.
    Streamed(fn(&Image, Samples<'_>, &mut dyn Write) -> Result<()>),
    /// The same through a library, which is given the path of an empty file.
    ByPath(fn(&Image, Samples<'_>, &Path) -> Result<()>),
    /// A folder with several levels.
    Pyramid(fn(&Image, &Pyramid<'_>) -> Result<usize>),
    /// A file holds one slice. `save` numbers them, and returns how many it wrote.
    Slices {
        write: WriteImage,
        save: fn(&Image, &Path, bool) -> Result<usize>,
    },
}

/// How the chunks of new Zarr arrays are compressed. All are lossless.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ZarrCodec {
    /// Zstandard, which every reader has.
    #[default]
    Zstd,
    /// Ours, which is smaller, and needs the Python or the web package.
    Voxwave,
}

type LocateSeries = fn(Vec<SourceFile>, &Budget) -> Result<Contents>;

/// Writes the samples of level 0, 1 and so on, each to its own writer.
pub type Levels<'a> = &'a dyn Fn(&mut [&mut dyn Write]) -> Result<()>;

pub struct Pyramid<'a> {
    pub levels: Levels<'a>,
    pub staging: &'a Staging,
    /// The name of the labels that the image is, within the folder of another.
    pub labels: Option<&'a str>,
    /// The number of levels, if it must be that of another image.
    pub level_count: Option<usize>,
    pub codec: ZarrCodec,
    pub budget: &'a Budget,
}

pub struct Detached {
    pub parts: Headed,
    /// Those of the header and of the data, given the name that the user chose.
    pub names: fn(&Path) -> (PathBuf, PathBuf),
    /// If not, the data is found by the header's own name, and is gzipped with it.
    pub header_names_data: bool,
}

pub struct Headed {
    /// It is given the name of the data file, if there is one.
    pub header: fn(&Image, Option<&Path>) -> Result<Vec<u8>>,
    pub samples: WriteImage,
    /// Whether `samples` writes them as they are in memory.
    pub is_raster: fn(&Image) -> Result<bool>,
}

impl Headed {
    pub const fn raster(header: fn(&Image, Option<&Path>) -> Result<Vec<u8>>) -> Self {
        Self {
            header,
            samples: |image, out| Ok(out.write_all(plain::bytes(image.samples()))?),
            is_raster: |_| Ok(true),
        }
    }
}

pub trait LossyMarker: Send + Sync {
    /// A restored file, changed to say that it is lossy.
    fn mark(&self, file: &[u8]) -> Result<Vec<u8>>;

    /// Why the kept file of this name must not be restored, if so.
    fn leaves_out(&self, name: &[u8]) -> Option<&'static str>;
}
