//! The table of formats, and how one is found by name and by content.

use std::path::{Path, PathBuf};

use super::description::{Description, Reading};
use super::{
    dicom, fits, hdf5, jpeg2000, metaimage, mgh, mrc, netcdf, nifti, npy, npz, nrrd, png, raw,
    tiff, zarr,
};
use crate::io::image::Image;
use crate::{Error, Info, Result};

macro_rules! formats {
    ($($(#[$attribute:meta])* $variant:ident = $number:literal is $description:expr,)*) => {
        /// A format that samples are read from or written to.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format {
            $($(#[$attribute])* $variant = $number,)*
        }

        impl Format {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) fn description(self) -> &'static Description {
                match self { $(Self::$variant => &$description,)* }
            }
        }
    };
}

// Messages list them in this order, and of two that fit a file equally well the first reads it.
formats! {
    /// `.dcm`
    Dicom = 6 is dicom::DICOM,
    /// `.nii`
    Nifti = 0 is nifti::SINGLE,
    /// `.nii.gz`
    NiftiGz = 1 is nifti::GZIPPED,
    /// `.hdr`, with its samples in `.img`
    NiftiPair = 7 is nifti::PAIR,
    /// `.tif` or `.tiff`, with a page for each slice
    Tiff = 2 is tiff::TIFF,
    /// `.nrrd`
    Nrrd = 8 is nrrd::ATTACHED,
    /// `.nhdr`, with its samples in another file
    NrrdDetached = 9 is nrrd::DETACHED,
    /// `.mha`
    MetaImage = 10 is metaimage::ATTACHED,
    /// `.mhd`, with its samples in another file
    MetaImageDetached = 11 is metaimage::DETACHED,
    /// `.mrc`, `.mrcs`, `.map` or `.ccp4`
    Mrc = 16 is mrc::MRC,
    /// FreeSurfer's `.mgh`
    Mgh = 17 is mgh::PLAIN,
    /// `.mgz`, which is a gzipped `.mgh`
    Mgz = 18 is mgh::GZIPPED,
    /// `.nc`: classic netCDF or netCDF-4
    NetCdf = 19 is netcdf::NETCDF,
    /// `.h5`; Imaris and MINC 2 are read as such too
    Hdf5 = 20 is hdf5::HDF5,
    /// `.zarr`, which is a folder. New ones are OME-Zarr
    Zarr = 21 is zarr::ZARR,
    /// `.fits`
    Fits = 22 is fits::FITS,
    /// NumPy's `.npz`
    Npz = 23 is npz::NPZ,
    /// `.j2k`: a JPEG 2000 codestream
    Jpeg2000 = 12 is jpeg2000::CODESTREAM,
    /// `.jp2`
    Jp2 = 13 is jpeg2000::JP2,
    /// `.jhc`: an HTJ2K codestream
    Htj2k = 14 is jpeg2000::HT_CODESTREAM,
    /// `.jph`
    Jph = 15 is jpeg2000::JPH,
    /// `.png`
    Png = 3 is png::PNG,
    /// NumPy's `.npy`
    Npy = 4 is npy::NPY,
    /// `.raw` or `.bin`: little-endian samples with no header
    Raw = 5 is raw::RAW,
}

impl Format {
    /// The format that a path's extension names, in any letter case. `.gz` may follow it.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().to_string_lossy().to_lowercase();
        let name = name.trim_end_matches(std::path::is_separator);
        let named_by = |name: &str| {
            let ends_it =
                |extension| name.strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'));
            Self::extensions().find(|(extension, _)| ends_it(*extension)).map(|entry| entry.1)
        };
        named_by(name).or_else(|| named_by(name.strip_suffix(".gz")?)).ok_or_else(|| {
            let known =
                Vec::from_iter(Self::extensions().map(|entry| format!(".{}", entry.0))).join(", ");
            Error::InvalidSetting(format!("the extension names no format; use one of {known}"))
        })
    }

    /// The format of a folder that is one file to its users, as a Zarr store is.
    pub fn from_folder(path: impl AsRef<Path>) -> Option<Self> {
        Self::readers().find(|own| (own.1.owns_folder)(path.as_ref())).map(|own| own.0)
    }

    /// The format of the file that a stream was made from, if it says so.
    pub fn from_info(info: &Info) -> Option<Self> {
        Self::of_extension(Image::format_of(info)?)
    }

    /// Whether it is `.j2k`, `.jp2`, `.jhc` or `.jph`.
    pub fn is_jpeg2000(self) -> bool {
        matches!(self, Self::Jpeg2000 | Self::Jp2 | Self::Htj2k | Self::Jph)
    }

    /// The usual extension, without the first dot.
    pub fn extension(self) -> &'static str {
        self.description().extensions[0]
    }

    pub(crate) fn of_source(image: &Image) -> Option<Self> {
        Self::of_extension(image.format.as_deref()?)
    }

    /// The format that a file's beginning shows. Of its forms, this is the one that reads them all.
    pub(crate) fn of_content(bytes: &[u8]) -> Option<(Self, &'static Reading)> {
        let rated = Self::readers().filter_map(|own| Some(((own.1.recognise)(bytes)?, own)));
        rated.min_by_key(|(evidence, _)| std::cmp::Reverse(*evidence)).map(|(_, own)| own)
    }

    /// The header beside `path`, if `path` is a data file by its name.
    pub(crate) fn header_of(path: &Path) -> Option<PathBuf> {
        Self::readers().find_map(|(_, reading)| (reading.header_of)(path))
    }

    pub(crate) fn readers() -> impl Iterator<Item = (Self, &'static Reading)> {
        Self::ALL
            .iter()
            .filter_map(|&format| Some((format, format.description().reading.as_ref()?)))
    }

    fn of_extension(extension: &str) -> Option<Self> {
        Self::extensions().find(|entry| entry.0 == extension).map(|entry| entry.1)
    }

    fn extensions() -> impl Iterator<Item = (&'static str, Self)> {
        Self::ALL.iter().flat_map(|&format| {
            format.description().extensions.iter().map(move |&own| (own, format))
        })
    }
}
