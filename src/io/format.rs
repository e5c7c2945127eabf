//! File formats, by name and by content.

use std::path::Path;

use crate::{Error, Info, Result};

/// A format that samples are read from or written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.nii`
    Nifti,
    /// `.nii.gz`
    NiftiGz,
    /// `.tif` or `.tiff`, with a page for each slice
    Tiff,
    /// `.png`
    Png,
    /// NumPy's `.npy`
    Npy,
    /// `.raw` or `.bin`: little-endian samples with no header
    Raw,
}

/// A format's first entry is its usual extension.
const EXTENSIONS: [(&str, Format); 8] = [
    ("nii.gz", Format::NiftiGz),
    ("nii", Format::Nifti),
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
    ("png", Format::Png),
    ("npy", Format::Npy),
    ("raw", Format::Raw),
    ("bin", Format::Raw),
];

impl Format {
    /// The format that a path's extension names, in any letter case.
    pub fn of_path(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().to_string_lossy().to_lowercase();
        let is_named =
            |extension| name.strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'));
        EXTENSIONS
            .iter()
            .find(|(extension, _)| is_named(*extension))
            .map(|entry| entry.1)
            .ok_or_else(|| {
                let known = EXTENSIONS.map(|(extension, _)| format!(".{extension}")).join(", ");
                Error::InvalidSetting(format!("the extension names no format; use one of {known}"))
            })
    }

    /// The format of the file that a stream was made from, if it says so.
    pub fn of_source(info: &Info) -> Option<Self> {
        let extension = info.attachment(super::image::FORMAT_ATTACHMENT)?;
        EXTENSIONS.iter().find(|entry| entry.0.as_bytes() == extension).map(|entry| entry.1)
    }

    /// The usual extension, without the first dot.
    pub fn extension(self) -> &'static str {
        EXTENSIONS.iter().find(|entry| entry.1 == self).map_or("raw", |entry| entry.0)
    }

    /// [`Format::Raw`] if nothing else fits.
    pub(super) fn of_content(bytes: &[u8]) -> Result<Self> {
        Ok(match bytes {
            [] => return Err(Error::Truncated("it is empty".into())),
            [0x89, b'V', b'X', b'W', ..] => {
                return Err(Error::Unsupported("it is already a .vxw file".into()));
            }
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Self::Npy,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [0x5c, 1, 0, 0, ..] | [0, 0, 1, 0x5c, ..] => Self::Nifti,
            [0x1c, 2, 0, 0, ..] | [0, 0, 2, 0x1c, ..] => {
                return Err(Error::Unsupported("NIfTI-2 files".into()));
            }
            _ => Self::Raw,
        })
    }
}
