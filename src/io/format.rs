//! File formats, by name and by content.

use std::path::Path;

use super::text::{metaimage, nrrd};
use super::{dicom, nifti};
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
    /// `.dcm`
    Dicom,
    /// `.hdr`, with its samples in `.img`
    NiftiPair,
    /// `.nrrd`
    Nrrd,
    /// `.nhdr`, with its samples in another file
    NrrdDetached,
    /// `.mha`
    MetaImage,
    /// `.mhd`, with its samples in another file
    MetaImageDetached,
    /// `.j2k`: a JPEG 2000 codestream
    Jpeg2000,
    /// `.jp2`
    Jp2,
}

/// A format's first entry is its usual extension.
const EXTENSIONS: [(&str, Format); 20] = [
    ("nii.gz", Format::NiftiGz),
    ("nii", Format::Nifti),
    ("hdr", Format::NiftiPair),
    ("img", Format::NiftiPair),
    ("dcm", Format::Dicom),
    ("dicom", Format::Dicom),
    ("ima", Format::Dicom),
    ("nrrd", Format::Nrrd),
    ("nhdr", Format::NrrdDetached),
    ("mha", Format::MetaImage),
    ("mhd", Format::MetaImageDetached),
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
    ("png", Format::Png),
    ("j2k", Format::Jpeg2000),
    ("j2c", Format::Jpeg2000),
    ("jp2", Format::Jp2),
    ("npy", Format::Npy),
    ("raw", Format::Raw),
    ("bin", Format::Raw),
];

impl Format {
    /// The format that a path's extension names, in any letter case. `.gz` may follow it.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().to_string_lossy().to_lowercase();
        let names = [&name, name.strip_suffix(".gz").unwrap_or(&name)];
        let is_named = |extension| {
            names
                .iter()
                .any(|name| name.strip_suffix(extension).is_some_and(|stem| stem.ends_with('.')))
        };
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
    pub fn from_info(info: &Info) -> Option<Self> {
        let extension = info.attachment(super::image::FORMAT_ATTACHMENT)?;
        EXTENSIONS.iter().find(|entry| entry.0.as_bytes() == extension).map(|entry| entry.1)
    }

    /// Whether it is `.j2k` or `.jp2`.
    pub fn is_jpeg2000(self) -> bool {
        matches!(self, Self::Jpeg2000 | Self::Jp2)
    }

    /// The usual extension, without the first dot.
    pub fn extension(self) -> &'static str {
        EXTENSIONS.iter().find(|entry| entry.1 == self).map_or("raw", |entry| entry.0)
    }

    /// The format that a file's beginning shows. A header that points to a data file counts as
    /// its format's single-file form.
    pub(super) fn of_content(bytes: &[u8]) -> Option<Self> {
        Some(match bytes {
            // The preamble of a DICOM file may be a TIFF header.
            _ if dicom::has_signature(bytes) => Self::Dicom,
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Self::Npy,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            _ if nifti::is_header(bytes) => Self::Nifti,
            _ if dicom::is_bare_data_set(bytes) => Self::Dicom,
            _ if nrrd::is_header(bytes) => Self::Nrrd,
            _ if metaimage::is_header(bytes) => Self::MetaImage,
            _ => return super::jpeg2000::format_of(bytes),
        })
    }
}
