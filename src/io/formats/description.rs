//! What a file format tells the rest of `io`, which names no format itself.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::base::Limits;
use crate::geometry::vector::Orientation;
use crate::io::archive::plain;
use crate::io::archive::source::SourceFile;
use crate::io::image::{Contents, Image};
use crate::io::output::OutputFile;
use crate::stream::FileSource;

pub struct Description {
    /// For messages.
    pub name: &'static str,
    /// In lower case, the usual one first. If that ends in `.gz`, files are always gzipped.
    pub extensions: &'static [&'static str],
    /// `None` if its content does not show it, or another form of the same format reads it.
    pub reading: Option<Reading>,
    pub writing: Writing,
    pub holds: Holds,
    pub features: &'static [Feature],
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
            reading: None,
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
    SliceScales,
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
    pub read: fn(SourceFile, &Limits) -> Result<Image>,
    /// The header beside a path, if that is the data file of one by its name.
    pub header_of: fn(&Path) -> Option<PathBuf>,
    /// The files that the header at a path names.
    pub data_files: fn(&Path) -> Result<Vec<PathBuf>>,
    pub series: Option<Series>,
    /// Finds the samples without loading them. `None` leaves the file to `read`.
    pub locate: fn(&mut LargeFile<'_>, SourceFile) -> Result<Option<Contents>>,
}

impl Reading {
    pub const fn new(
        recognise: fn(&[u8]) -> Option<Evidence>,
        read: fn(SourceFile, &Limits) -> Result<Image>,
    ) -> Self {
        Self {
            recognise,
            read,
            header_of: |_| None,
            data_files: |_| Ok(Vec::new()),
            series: None,
            locate: |_, _| Ok(None),
        }
    }
}

/// A file that may be too large to load. `locate` is given its beginning, after gunzip.
pub struct LargeFile<'a> {
    /// `locate` may put an unpacked file in its place.
    pub file: FileSource,
    /// Whether so many bytes are too many for memory.
    pub is_large: &'a dyn Fn(u64) -> bool,
    /// The folder for unpacked files.
    pub scratch: &'a Path,
    pub limits: &'a Limits,
}

/// How several files make one volume.
#[derive(Debug)]
pub struct Series {
    /// For messages.
    pub name: &'static str,
    /// Whether files name their series. If not, their file names must differ only in numbers.
    pub is_declared: bool,
    pub identify: fn(&[u8]) -> Result<Membership>,
    pub read: fn(Vec<SourceFile>, &Limits) -> Result<Contents>,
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
    pub orientation: Option<Orientation>,
}

pub type WriteImage = fn(&Image, &mut dyn Write) -> Result<()>;
/// Writes the samples, in raster order, to what it is given.
pub type Samples<'a> = &'a dyn Fn(&mut dyn Write) -> Result<()>;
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
    /// A file holds one slice. `save` numbers them, and returns how many it wrote.
    Slices {
        write: WriteImage,
        save: fn(&Image, &Path, bool) -> Result<usize>,
    },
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
