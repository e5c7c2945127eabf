//! Formats that are recognised but not read, and how their files can be converted.

use std::path::Path;

use crate::Error;
use crate::io::name::{has_extension, without_gz};

const BIO_FORMATS: &str =
    "Bio-Formats converts it: bioformats2raw IN OUT.zarr, or bfconvert IN OUT.ome.tif";
const TO_NIFTI: &str = "nibabel converts it: nib-convert IN OUT.nii";

/// The name, the advice, where its signatures lie, and those.
const SIGNED: [(&str, &str, usize, &[&[u8]]); 15] = [
    ("Zeiss CZI", BIO_FORMATS, 0, &[b"ZISRAWFILE"]),
    ("Nikon ND2", BIO_FORMATS, 0, &[b"\xda\xce\xbe\x0a"]),
    ("Olympus OIR", BIO_FORMATS, 0, &[b"OLYMPUSRAWFORMAT"]),
    ("Amira", BIO_FORMATS, 0, &[b"# AmiraMesh", b"# Avizo"]),
    ("ICS", BIO_FORMATS, 2, &[b"ics_version"]),
    (
        "GRIB",
        "ecCodes converts it: grib_to_netcdf IN -o OUT.nc, and so does cdo -f nc4 copy IN OUT.nc",
        0,
        &[b"GRIB"],
    ),
    ("BUFR", "it holds observations, not arrays; ecCodes reads it", 0, &[b"BUFR"]),
    ("HDF4", "h4toh5 IN OUT.h5 converts it", 0, &[b"\x0e\x03\x13\x01"]),
    ("MATLAB 5", "save it with -v7.3, which writes HDF5", 0, &[b"MATLAB 5.0 MAT-file"]),
    ("VTK", "ParaView saves it as .mhd", 0, &[b"# vtk DataFile", b"<VTKFile"]),
    ("ECAT 7", "dcm2niix converts it to NIfTI", 0, &[b"MATRIX7"]),
    (
        "OpenVDB",
        "copy a grid to an array with copyToArray, and save that as .npy",
        0,
        &[b" BDV\0\0\0\0"],
    ),
    ("OpenEXR", "oiiotool IN -o OUT.tif converts it", 0, &[b"v/1\x01"]),
    ("ASDF", "load it with the asdf package, and save its array as .npy", 0, &[b"#ASDF "]),
    ("ZIP", "unpack it; a zipped Zarr store is then read as a folder", 0, &[b"PK\x03\x04"]),
];

/// Those whose beginnings say too little.
const NAMED: [(&str, &str, &[&str]); 8] = [
    ("Olympus", BIO_FORMATS, &["oib", "oif", "vsi"]),
    ("Zeiss ZVI", BIO_FORMATS, &["zvi"]),
    ("Gatan DigitalMicrograph", "IMOD converts it: dm2mrc IN OUT.mrc", &["dm3", "dm4"]),
    ("Philips PAR/REC", "dcm2niix converts it to NIfTI", &["par"]),
    ("AFNI", TO_NIFTI, &["brik", "head"]),
    ("SEG-Y", "load it with segyio.tools.cube, and save that as .npy", &["sgy", "segy"]),
    ("VTK", "ParaView saves it as .mhd", &["vti"]),
    ("N5", "copy it to a Zarr store with tensorstore", &["n5"]),
];

pub fn refusal(name: &str, advice: &str) -> Error {
    Error::Unsupported(format!("the format {name}; {advice}"))
}

/// For a file that begins with `bytes`, and is of no format that is read.
pub fn recognise(path: &Path, bytes: &[u8]) -> Option<Error> {
    /// A bulletin's heading may come before a GRIB message.
    const LONGEST_HEADING: usize = 128;
    let is_grib = |own: &[u8]| own.starts_with(b"GRIB") && matches!(own[7], 1 | 2);
    let grib = bytes.windows(8).take(LONGEST_HEADING).position(is_grib);
    let bytes = &bytes[grib.unwrap_or(0)..];
    let signed = SIGNED.iter().find(|(_, _, offset, signatures)| {
        bytes.get(*offset..).is_some_and(|rest| signatures.iter().any(|own| rest.starts_with(own)))
    });
    let is_leica = matches!(bytes, [0x70, 0, 0, 0, _, _, _, _, 0x2a, ..]);
    let named =
        NAMED.iter().find(|own| own.2.iter().any(|own| has_extension(&without_gz(path), own)));
    let found = signed.map(|own| (own.0, own.1)).or(is_leica.then_some(("Leica LIF", BIO_FORMATS)));
    found.or(named.map(|own| (own.0, own.1))).map(|(name, advice)| refusal(name, advice))
}
