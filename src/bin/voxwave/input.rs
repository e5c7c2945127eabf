//! A .vxw file that is named by a path or a URL.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use voxwave::io::{Image, VariableInfo, Verbatim};
use voxwave::stream::{FileSource, Reader, Source, without_secrets};
use voxwave::{Error, Info};

use crate::failure::{Context, Outcome};
use crate::urls::url;

/// As the command line gives them.
static HEADERS: OnceLock<Vec<String>> = OnceLock::new();

pub fn set_headers(headers: Vec<String>) {
    HEADERS.get_or_init(|| headers);
}

/// What outputs are named after: the path, or the last part of a URL's.
pub fn local_name(input: &Path) -> PathBuf {
    let Some(url) = url(input) else { return input.to_owned() };
    Path::new(&without_secrets(url)).file_name().unwrap_or("download".as_ref()).into()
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

/// The stream of the labels of this name; `None` if it names the stream's own variable.
pub fn labels(info: &Info, name: &str) -> Result<Option<Vec<u8>>, Error> {
    let (own, path) = (VariableInfo::from_info(info)?, name.trim_matches('/'));
    if own
        .as_ref()
        .is_some_and(|own| own.name() == path || own.name().rsplit('/').next() == Some(path))
    {
        return Ok(None);
    }
    let found = Image::label_streams(info).find(|own| path.strip_prefix("labels/") == Some(own.0));
    found.map(|own| Some(own.1.to_vec())).ok_or_else(|| {
        let others = Image::label_streams(info).map(|own| format!("labels/{}", own.0));
        let names = Vec::from_iter(own.map(|own| own.name().to_owned()).into_iter().chain(others))
            .join(", ");
        let names = if names.is_empty() { "none" } else { &names };
        Error::InvalidSetting(format!("there is no variable {name:?}; there are {names}"))
    })
}

pub fn open(input: &Path) -> Outcome<Arc<dyn Source>> {
    match url(input) {
        // A pipe can be read only once, and in order.
        None if !input.is_file() => Ok(Arc::new(std::fs::read(input).reading(input)?)),
        None => Ok(Arc::new(FileSource::open(input).reading(input)?)),
        #[cfg(feature = "http")]
        Some(url) => {
            let source = http_options()?.open(url).reading(input)?;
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

#[cfg(feature = "http")]
fn http_options() -> Outcome<voxwave::stream::HttpOptions> {
    let mut options = voxwave::stream::HttpOptions::new();
    for given in HEADERS.get().into_iter().flatten() {
        let text = match given.strip_prefix('@') {
            Some(path) => std::fs::read_to_string(path).reading(Path::new(path))?,
            None => given.clone(),
        };
        for line in
            text.trim_start_matches('\u{feff}').lines().filter(|line| !line.trim().is_empty())
        {
            // The message must not repeat a token.
            let (name, value) = line.split_once(':').ok_or("a --header is not NAME: VALUE")?;
            options = options.header(name.trim(), value.trim());
        }
    }
    Ok(options)
}
