//! A .vxw file that is named by a path or a URL.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use voxwave::Error;
use voxwave::io::Verbatim;
use voxwave::stream::{FileSource, Reader, Source};

use crate::failure::{Context, Outcome};

pub fn url(input: &Path) -> Option<&str> {
    let has_scheme = |text: &&str| {
        let scheme = text.split_once("://").map(|parts| parts.0.to_ascii_lowercase());
        matches!(scheme.as_deref(), Some("http" | "https"))
    };
    input.to_str().filter(has_scheme)
}

/// What outputs are named after: the path, or the last part of a URL's.
pub fn local_name(input: &Path) -> PathBuf {
    let Some(url) = url(input) else { return input.to_owned() };
    let path = Path::new(url.split(['?', '#']).next().unwrap_or(url));
    path.file_name().unwrap_or("download".as_ref()).into()
}

pub enum Contents {
    Stream(Reader),
    Files(Verbatim),
}

/// The outer error is about a file that holds its sources verbatim, and the inner one about any other.
pub fn contents(source: &Arc<dyn Source>, input: &Path) -> Outcome<Result<Contents, Error>> {
    let refusal = match Reader::new(source.clone()) {
        Ok(reader) => return Ok(Ok(Contents::Stream(reader))),
        Err(error @ Error::Io(_)) => return Ok(Err(error)),
        Err(error) => error,
    };
    Ok(Verbatim::open(&**source).reading(input)?.map(Contents::Files).ok_or(refusal))
}

impl Contents {
    pub fn into_reader(self, input: &Path) -> Outcome<Reader> {
        match self {
            Self::Stream(reader) => Ok(reader),
            Self::Files(files) => files.to_stream().and_then(Reader::new).reading(input),
        }
    }
}

pub fn open(input: &Path) -> Outcome<Arc<dyn Source>> {
    match url(input) {
        // A pipe can be read only once, and in order.
        None if !input.is_file() => Ok(Arc::new(std::fs::read(input).reading(input)?)),
        None => Ok(Arc::new(FileSource::open(input).reading(input)?)),
        #[cfg(feature = "http")]
        Some(url) => {
            let source = voxwave::stream::Http::open(url).reading(input)?;
            if source.is_downloaded() {
                crate::report::warn(
                    input,
                    "the server ignores ranges, so all of it was downloaded",
                );
            }
            Ok(Arc::new(source))
        }
        #[cfg(not(feature = "http"))]
        Some(_) => Err("this voxwave was built without the http feature".into()),
    }
}
