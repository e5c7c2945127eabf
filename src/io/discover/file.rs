//! Reads one file, whole or in parts.

use std::path::Path;
use std::sync::Arc;

use crate::io::archive::body::Scratch;
use crate::io::archive::source::{SourceFile, beginning};
use crate::io::formats::{Format, LargeFile, Read, foreign};
use crate::io::image::{Image, LargeImage};
use crate::io::panics::parsing;
use crate::io::tiles::Budget;
use crate::io::variables::Dataset;
use crate::stream::{FileSource, Source};
use crate::{Error, Result};

/// From so many bytes on, threads read the samples straight to their place.
const WORTH_LOCATING: u64 = 8 << 20;

/// Reads a file, or the header that it belongs to, in the format that its content shows.
pub fn read_file(path: &Path, variable: Option<&str>, budget: &Budget) -> Result<Image> {
    if path.is_file() && Format::header_of(path).is_none() {
        // Such a file can be far larger than memory.
        let start = beginning(path)?;
        foreign::recognise(path, &start)
            .filter(|_| Format::of_content(&start).is_none())
            .map_or(Ok(()), Err)?;
        let shortcut = Budget { memory: 4 * WORTH_LOCATING, ..budget.clone() };
        if variable.is_none()
            && let Ok(Some(located)) = locate(path, true, &shortcut)
        {
            return located.load();
        }
    }
    let file = SourceFile::load(Format::header_of(path).as_deref().unwrap_or(path))?;
    match (Format::of_content(&file.bytes).map(|own| &own.1.read), &*file.bytes) {
        (Some(Read::Variables(open)), _) => {
            let dataset = Dataset::of_file(file, *open, budget)?;
            dataset.image(dataset.only(variable)?, variable.is_some(), budget)?.0.load()
        }
        (Some(Read::Image(_)), _) if variable.is_some() => Err(no_variables()),
        (Some(Read::Image(read)), _) => parsing(|| read(file, &budget.limits)),
        (None, []) => Err(Error::Truncated("it is empty".into())),
        (None, [0x89, b'V', b'X', b'W', ..]) => {
            Err(Error::Unsupported("it is already a .vxw file".into()))
        }
        (None, bytes) => Err(foreign::recognise(path, bytes).unwrap_or_else(|| {
            let mut names = Vec::from_iter(Format::readers().map(|own| own.0.description().name));
            let (last, others) = (names.pop().unwrap_or_default(), names.join(", "));
            Error::Unsupported(format!(
                "not a {others} or {last} file; raw samples need a shape and a type"
            ))
        })),
    }
}

pub fn no_variables() -> Error {
    Error::InvalidSetting(
        "a variable is named, but this format has one image and no variables".into(),
    )
}

/// `None` if it is small, or cannot be read in parts. Whatever is wrong with a file, loading it will say.
pub fn locate_file(path: &Path, budget: &Budget) -> Result<Option<LargeImage>> {
    locate(path, false, budget)
}

fn locate(path: &Path, is_to_be_loaded: bool, budget: &Budget) -> Result<Option<LargeImage>> {
    if !path.is_file() {
        return Ok(None);
    }
    let (file, bytes) = (Arc::new(FileSource::open(path)?), beginning(path)?);
    let Some((_, reading)) = Format::of_content(&bytes) else { return Ok(None) };
    let (size_on_disk, was_gzipped) = (file.size(), SourceFile::closed(path)?.is_gzip());
    if is_to_be_loaded && was_gzipped {
        return Ok(None);
    }
    let mut large = LargeFile { file, is_to_be_loaded, budget };
    let head = SourceFile { was_gzipped, size_on_disk, ..SourceFile::new(path, bytes) };
    let found = parsing(|| (reading.locate)(&mut large, head))?;
    let Some(mut contents) = found.filter(|own| large.is_large(own.layout.raw_bytes())) else {
        return Ok(None);
    };
    contents.layout.check(&budget.limits)?;
    if let [file] = &mut *contents.files
        && file.body.is_none()
    {
        let whole = SourceFile { body: Some(large.file), ..SourceFile::new(path, Vec::new()) };
        file.body = whole.gunzipped_into(&Scratch::new(&budget.scratch))?.body;
    }
    contents.into_large_within(budget)
}
