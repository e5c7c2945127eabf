//! A .vxw file that is named by a path or a URL.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use voxwave::stream::{FileSource, Source};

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
