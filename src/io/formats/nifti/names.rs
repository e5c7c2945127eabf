//! The extensions, and how the two files of a pair find each other.

use std::path::{Path, PathBuf};

use super::header::Header;
use crate::io::archive::source;
use crate::io::name;

pub const SINGLE: &str = "nii";
pub const GZIPPED: &str = "nii.gz";
pub const PAIR: &str = "hdr";

/// The names of the header and the data file, given either.
pub fn pair_names(path: &Path) -> (PathBuf, PathBuf) {
    let plain = name::without_gz(path);
    let is_upper =
        plain.extension().is_some_and(|extension| extension == "HDR" || extension == "IMG");
    let named = |extension: &str| {
        let own = plain.with_extension(if is_upper {
            extension.to_uppercase()
        } else {
            extension.into()
        });
        let mut own = own.into_os_string();
        if plain != path {
            own.extend([".".as_ref(), path.extension().unwrap_or_default()]);
        }
        PathBuf::from(own)
    };
    (named("hdr"), named("img"))
}

pub fn data_file(header: &Path) -> Option<PathBuf> {
    sibling(header, "img").filter(|data| data != header)
}

/// The header beside `path`, if `path` is the .img of a pair.
pub fn header_file(path: &Path) -> Option<PathBuf> {
    let is_data = name::has_extension(&name::without_gz(path), "img");
    let header = is_data.then(|| sibling(path, "hdr"))??;
    Header::parse(&source::beginning(&header).ok()?).ok()?.is_pair().then_some(header)
}

fn sibling(path: &Path, extension: &str) -> Option<PathBuf> {
    let (plain, upper) = (name::without_gz(path), extension.to_uppercase());
    let mut endings = ["", ".gz", ".GZ"];
    // Where both forms lie side by side, a gzipped header goes with gzipped samples.
    endings.rotate_left(usize::from(plain != path));
    let candidates = endings
        .iter()
        .flat_map(|ending| [format!("{extension}{ending}"), format!("{upper}{ending}")]);
    candidates.map(|extension| plain.with_extension(extension)).find(|path| path.is_file())
}
