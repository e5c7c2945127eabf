//! URLs on the command line.

use std::path::Path;
use std::sync::LazyLock;

use voxwave::stream::without_secrets;

/// `text`, with each URL of the command line shown without its password and query.
pub fn hide_secrets(text: &str) -> String {
    static URLS: LazyLock<Vec<String>> = LazyLock::new(|| {
        let arguments = std::env::args_os().map(|own| own.to_string_lossy().into_owned());
        arguments.filter(|own| url(Path::new(own)).is_some()).collect()
    });
    URLS.iter().fold(text.into(), |text, url| text.replace(url, &without_secrets(url)))
}

pub fn url(input: &Path) -> Option<&str> {
    let has_scheme = |text: &&str| {
        let scheme = text.split_once("://").map(|parts| parts.0.to_ascii_lowercase());
        matches!(scheme.as_deref(), Some("http" | "https"))
    };
    input.to_str().filter(has_scheme)
}
