"""Files as nibabel, pydicom, tifffile, pynrrd and SimpleITK read them, on voxwave's axes."""

import gzip
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import imagecodecs
import nibabel
import nrrd
import numpy as np
import pydicom
import SimpleITK
import tifffile
from nibabel.nicom import dicomwrappers
from numpy.typing import NDArray

Array = NDArray[Any]
LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
FORMATS = {
    "DICOM": (".dcm",),
    "NIfTI": (".nii", ".nii.gz", ".hdr", ".hdr.gz"),
    "TIFF": (".tif", ".tiff"),
    "NRRD": (".nrrd", ".nhdr"),
    "MetaImage": (".mha", ".mhd"),
    "NumPy": (".npy",),
}


@dataclass
class Reading:
    samples: Array
    is_compressed: bool = False
    tags: dict[str, Any] | None = None
    """The metadata that must outlast the removal of the file's compression."""
    affine: Array | None = None
    scale: tuple[float, float] | None = None
    colours: Array | None = None
    """What a palette or YBR comes to, from 0 to 1."""

    def real_values(self) -> Array:
        slope, intercept = self.scale or (1, 0)
        return self.samples if (slope, intercept) == (1, 0) else self.samples * float(slope) + float(intercept)


def format_of(path: Path) -> str | None:
    return next((name for name, endings in FORMATS.items() if path.name.lower().endswith(endings)), None)


def plain_bytes(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def read(path: Path) -> Reading:
    readers = {"DICOM": dicom, "NIfTI": nifti, "TIFF": tiff, "NRRD": teem, "MetaImage": meta}
    kind = format_of(path)
    return readers[kind](path) if kind in readers else Reading(np.load(path))


def nifti(path: Path) -> Reading:
    image: Any = nibabel.load(path)
    samples = np.asarray(image.dataobj.get_unscaled()).T
    if samples.dtype.names:
        samples = np.stack([samples[name] for name in samples.dtype.names], axis=-1)
    is_placed = "sform_code" in image.header and (image.header["sform_code"] or image.header["qform_code"])
    scale = (image.dataobj.slope, image.dataobj.inter)
    return Reading(samples, affine=image.affine if is_placed else None, scale=scale)


def dicom(path: Path) -> Reading:
    data: Any = pydicom.dcmread(path, force=True)
    if "TransferSyntaxUID" not in data.file_meta:
        syntaxes = {(True, True): "", (False, True): ".1", (False, False): ".2"}
        data.file_meta.TransferSyntaxUID = "1.2.840.10008.1.2" + syntaxes[data.original_encoding]
    syntax = data.file_meta.TransferSyntaxUID
    is_lossy_jpeg = syntax in (pydicom.uid.JPEGBaseline8Bit, pydicom.uid.JPEGExtended12Bit)
    # JPEG leaves rounding to the decoder, and Pillow's is libjpeg's.
    plugin = "pillow" if is_lossy_jpeg and data.BitsStored == 8 else ""
    samples = pydicom.pixels.pixel_array(data, raw=not is_lossy_jpeg, decoding_plugin=plugin)
    if plugin and data.SamplesPerPixel == 3 or is_lossy_jpeg and not plugin:
        samples = libjpeg_frames(data, samples)
    about_encoding = {"PhotometricInterpretation", "PlanarConfiguration", "LossyImageCompression"}
    kept = (own for own in data if own.tag.group != 0x7FE0 and own.tag.element and own.keyword not in about_encoding)
    reading = Reading(samples, syntax.is_compressed or syntax.is_deflated, {str(own.tag): own.value for own in kept})
    shared = data.get("SharedFunctionalGroupsSequence", [{}])[0]
    scaling = shared.get("PixelValueTransformationSequence", [data])[0]
    reading.scale = (scaling.get("RescaleSlope", 1), scaling.get("RescaleIntercept", 0))
    if data.PhotometricInterpretation == "PALETTE COLOR":
        colours = pydicom.pixels.apply_color_lut(samples, data)
        if not syntax.is_little_endian and "RedPaletteColorLookupTableData" in data:
            # pydicom reads a plain palette in the machine's byte order, whatever the file's is.
            colours = colours.byteswap()
        reading.colours = colours / np.iinfo(colours.dtype).max
    elif data.PhotometricInterpretation.startswith("YBR_FULL") and not is_lossy_jpeg:
        reading.colours = pydicom.pixels.convert_color_space(samples, "YBR_FULL", "RGB") / 255
    if "MOSAIC" in data.get("ImageType", []):
        reading.samples = dicomwrappers.wrapper_from_data(data).get_unscaled_data().transpose(2, 0, 1)
    return reading


def libjpeg_frames(data: Any, approximate: Array) -> Array:
    """pydicom converts colours in floating point, so it only vouches for libjpeg's exact samples."""
    frames = list(pydicom.encaps.generate_frames(data.PixelData, number_of_frames=int(data.get("NumberOfFrames", 1))))
    for space in ("YCBCR", "RGB") if data.SamplesPerPixel == 3 else (None,):
        options = {"colorspace": space, "outcolorspace": "RGB"} if space else {}
        exact = np.array([imagecodecs.jpeg8_decode(frame, **options) for frame in frames]).reshape(approximate.shape)
        if np.abs(exact.astype(int) - approximate).max() <= 2:
            return exact
    return approximate


def tiff(path: Path) -> Reading:
    with tifffile.TiffFile(path) as file:
        series, page = file.series[0], file.pages.first
        rank = {"T": 0, "Y": 2, "X": 3, "C": 4, "S": 5}
        order = sorted(range(series.ndim), key=lambda axis: rank.get(series.axes[axis], 1))
        about_encoding = {259, 262, 266, 273, 279, 292, 293, 317, 324, 325, 347, 530, 532}
        tags = {tag.name: repr(tag.value) for tag in page.tags if tag.code not in about_encoding}
        reading = Reading(series.asarray().transpose(order), page.compression != 1, tags)
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE and page.colormap is not None:
            reading.colours = page.colormap.T[reading.samples.astype(int)] / 65535
        return reading


def teem(path: Path) -> Reading:
    samples, header = nrrd.read(str(path), index_order="C")
    affine = None
    if header.get("space") == "left-posterior-superior" and samples.ndim >= 3:
        steps = [row for row in header["space directions"] if not np.isnan(row).any()]
        if len(steps) == 3:
            affine = LPS_TO_RAS @ np.vstack([np.column_stack([*steps, header["space origin"]]), [0, 0, 0, 1]])
    about_encoding = {"encoding", "line skip", "byte skip", "data file"}
    tags = {key: str(value) for key, value in header.items() if key not in about_encoding}
    return Reading(samples, header["encoding"] in ("gzip", "gz", "bzip2", "bz2"), tags, affine)


def meta(path: Path) -> Reading:
    itk: Any = SimpleITK
    image, affine = itk.ReadImage(str(path)), None
    if image.GetDimension() == 3:
        steps = np.reshape(image.GetDirection(), (3, 3)) * image.GetSpacing()
        affine = LPS_TO_RAS @ np.vstack([np.column_stack([steps, image.GetOrigin()]), [0, 0, 0, 1]])
    tags = {key: image.GetMetaData(key) for key in image.GetMetaDataKeys()} | {"spacing": image.GetSpacing()}
    return Reading(itk.GetArrayFromImage(image), b"CompressedData = True" in path.read_bytes()[:4096], tags, affine)
