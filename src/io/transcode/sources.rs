//! The files that an input comes to, wherever they lie.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::codec::Settings;
use crate::io::archive::kept::{KeptFile, Original};
use crate::io::archive::source::{SourceFile, beginning, in_file, start_of};
use crate::io::discover::{Input, Tree};
use crate::io::formats::Format;
use crate::io::image::Image;
use crate::io::name;
use crate::io::save::{Restorer, conversion_notes, is_folder, new_file, restorable};
use crate::io::tiles::Budget;
use crate::io::verbatim::Verbatim;
use crate::{Decoder, Error, Result};

pub enum Origin {
    File,
    Tree(Tree),
    Verbatim(Verbatim),
    /// An image that keeps its DICOM files.
    Kept(Image),
    /// One that has none, as a new file.
    New(Image, Vec<u8>),
}

pub struct Source<'a> {
    /// Within the output folder.
    pub name: PathBuf,
    pub size: u64,
    place: Place<'a>,
}

enum Place<'a> {
    Disk(PathBuf),
    Memory(&'a [u8]),
    Kept(Arc<Restorer<'a>>, &'a KeptFile),
}

fn is_dicom(beginning: &[u8]) -> bool {
    Format::of_content(beginning).is_some_and(|own| own.0 == Format::Dicom)
}

impl Origin {
    pub fn open(input: &Path, output: &Path, settings: &Settings) -> Result<Self> {
        let wants_one_file =
            !is_folder(output) && Format::from_path(output).is_ok_and(|own| own == Format::Dicom);
        let start = if input.is_dir() { Vec::new() } else { beginning(input)? };
        let image = if start.starts_with(b"\x89VXW") {
            let stream = std::fs::read(input)?;
            match Verbatim::open(&stream)? {
                Some(files) if files.is_folder() && !wants_one_file => {
                    return Ok(Self::Verbatim(files));
                }
                Some(files) if matches!(Vec::from_iter(files.contents())[..], [only] if is_dicom(&start_of(only))) =>
                {
                    return Ok(Self::Verbatim(files));
                }
                Some(files) => files.image()?,
                None => Image::decompress(&Decoder::quiet(settings), &stream)?,
            }
        } else if is_dicom(&start) {
            return Ok(Self::File);
        } else if input.is_dir() && !wants_one_file {
            return Ok(Self::Tree(Tree::walk_whole(input)?));
        } else {
            Input::new(input).read_within(None, &Budget::within(&settings.limits))?
        };
        let is_kept =
            |own: &Original| if own.is_folder { !wants_one_file } else { own.files.len() == 1 };
        if restorable(&image, Format::Dicom).is_some_and(is_kept) {
            return Ok(Self::Kept(image));
        }
        if !wants_one_file {
            let why = "it holds no DICOM files; an output that ends in .dcm gets a new one";
            return Err(Error::Unsupported(why.into()));
        }
        let mut bytes = Vec::new();
        new_file(&image, Format::Dicom, &mut bytes)?;
        Ok(Self::New(image, bytes))
    }

    pub fn is_folder(&self) -> bool {
        match self {
            Self::Tree(_) => true,
            Self::Verbatim(files) => files.is_folder(),
            Self::Kept(image) => image.original.as_ref().is_some_and(|own| own.is_folder),
            Self::File | Self::New(..) => false,
        }
    }

    /// All files that are read.
    pub fn paths(&self, input: &Path) -> Vec<PathBuf> {
        match self {
            Self::Tree(tree) => tree.folders.iter().flat_map(|own| own.1.clone()).collect(),
            Self::New(image, _) => [image.source_paths(), &[input.into()]].concat(),
            _ => vec![input.into()],
        }
    }

    /// With what the user should know about them.
    pub fn sources<'a>(&'a self, input: &Path) -> Result<(Vec<Source<'a>>, Vec<String>)> {
        let own_name = Path::new(input.file_name().unwrap_or_default());
        let name_of = |kept: &[u8]| match kept {
            [] => Ok(own_name.with_extension(Format::Dicom.extension())),
            _ => name::to_inner_path(kept),
        };
        let on_disk = |path: &Path, name: &Path| {
            let size = path.metadata().map_err(|error| in_file(error.into(), path))?.len();
            Ok(Source { name: name.into(), size, place: Place::Disk(path.into()) })
        };
        let mut notes = Vec::new();
        let sources: Result<_> = match self {
            Self::File => on_disk(input, own_name).map(|source| vec![source]),
            Self::Tree(tree) => {
                notes.extend(tree.passed_over_notes());
                let files = tree.folders.iter().flat_map(|own| &own.1);
                files.map(|path| on_disk(path, path.strip_prefix(input).unwrap_or(path))).collect()
            }
            Self::Verbatim(files) => {
                let each = files.file_names().into_iter().zip(files.contents());
                Ok(each.map(|(name, bytes)| Source::in_memory(name, bytes)).collect())
            }
            Self::Kept(image) => {
                let (restorer, files) = (
                    Arc::new(Restorer::new(image)),
                    image.original.iter().flat_map(|own| &own.files),
                );
                notes.extend(
                    image
                        .lossy_ratio
                        .map(|_| "the stream is lossy, so these are new instances".into()),
                );
                notes.extend(
                    files.clone().filter_map(|file| restorer.leaves_out(file)).map(String::from),
                );
                let source = |file: &'a KeptFile| {
                    let (name, size) = (name_of(&file.name)?, file.size(image.samples()));
                    Ok(Source { name, size, place: Place::Kept(restorer.clone(), file) })
                };
                files.filter(|file| restorer.leaves_out(file).is_none()).map(source).collect()
            }
            Self::New(image, bytes) => {
                notes = conversion_notes(image, Format::Dicom);
                Ok(vec![Source::in_memory(name_of(&[])?, bytes)])
            }
        };
        Ok((sources?, notes))
    }
}

impl<'a> Source<'a> {
    fn in_memory(name: PathBuf, bytes: &'a [u8]) -> Self {
        Self { name, size: bytes.len() as u64, place: Place::Memory(bytes) }
    }

    /// Its bytes after gunzip, if it is a DICOM file.
    pub fn dicom(&self) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        match &self.place {
            Place::Disk(path) if !is_dicom(&beginning(path)?) => return Ok(None),
            Place::Disk(path) => bytes = std::fs::read(path)?,
            Place::Memory(own) => bytes.extend_from_slice(own),
            Place::Kept(restorer, file) => restorer.write(file, false, &mut bytes)?,
        }
        let is_dicom = is_dicom(&start_of(&bytes));
        is_dicom.then(|| Ok(SourceFile::new(&self.name, bytes).gunzipped()?.bytes)).transpose()
    }

    pub fn copy_to(&self, out: &mut dyn Write) -> Result<()> {
        match &self.place {
            Place::Disk(path) => Ok(std::io::copy(&mut std::fs::File::open(path)?, out).map(drop)?),
            Place::Memory(bytes) => Ok(out.write_all(bytes)?),
            Place::Kept(restorer, file) => restorer.write(file, file.was_gzipped, out),
        }
    }
}
