//! NIfTI-1, NIfTI-2 and Analyze, in one file or as a .hdr and .img pair.

mod header;
mod space;
mod write;

use std::path::{Path, PathBuf};

use header::Header;
pub use header::is_header;
pub use write::{header_for, is_raster, write_samples};

use super::source::{self, Contents, Notes, SourceFile};
use super::{Format, name, raw};
use crate::{Error, Result};

pub fn read(file: SourceFile) -> Result<Contents> {
    let header = Header::parse(&file.bytes)?;
    let layout = header.sample_layout()?;
    let mut format = if file.was_gzipped { Format::NiftiGz } else { Format::Nifti };
    let mut files = vec![file];
    if header.is_pair() {
        let path = data_file(&files[0].path).ok_or_else(|| {
            let wanted = pair_names(&files[0].path).1;
            let why = format!("its samples are in {}, which is missing", wanted.display());
            Error::Io(std::io::Error::new(std::io::ErrorKind::NotFound, why))
        })?;
        let data = SourceFile::load_companion(&path)?;
        // Plain samples can begin like gzip.
        let is_plain = data.size_on_disk >= layout.raw_bytes() && !name::has_extension(&path, "gz");
        files.push(if is_plain { data } else { data.gunzipped()? });
        format = Format::NiftiPair;
    }
    let holder = files.len() - 1;
    files[holder].runs.push((header.sample_offset(), raw::whole_run(&layout, header.order)));
    Ok(Contents {
        format,
        layout,
        geometry: space::geometry(&header),
        files,
        notes: Notes::default(),
    })
}

/// Whether this is a header whose samples are in another file.
pub fn is_pair(bytes: &[u8]) -> bool {
    Header::parse(bytes).is_ok_and(|header| header.is_pair())
}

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
