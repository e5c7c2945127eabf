"""Writes the kinds of file that public collections lack, with the reference libraries."""

import itertools
from pathlib import Path
from typing import Any

import imagecodecs
import nibabel
import nrrd
import numpy as np
import PIL.Image
import pydicom
import SimpleITK
import tifffile
from references import Array

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"]
OBLIQUE = np.array([[0.0, -1.2, 1.8, 30.0], [-0.7, 0.0, 0.0, -20.5], [0.0, 0.9, 2.4, 7.0], [0.0, 0.0, 0.0, 1.0]])


def pattern(shape: tuple[int, ...], dtype: str, highest: int = 120) -> Array:
    """A ramp with noise and a flat corner, so that coders use both their run and their regular modes."""
    noise = np.random.default_rng(len(shape)).integers(0, 1 + highest // 8, shape)
    values: Array = (np.indices(shape).sum(axis=0) * (1 + highest // 60) + noise) % (highest + 1)
    values.reshape(-1)[: values.size // 5] = 3
    kind = np.dtype(dtype).kind
    return (values / 7 if kind == "f" else values * (1 + 2j) if kind == "c" else values - 50 * (kind == "i")).astype(
        dtype
    )


def write_all(folder: Path) -> None:
    for write in (niftis, tiffs, dicoms, text_headers):
        write(folder)
    for dtype, order in itertools.product([*TYPES, "f2", "c8", "?"], "CF"):
        kind = np.dtype(dtype).newbyteorder(">" if order == "F" else "<")
        samples = pattern((3, 5, 7), dtype).astype(kind)
        np.save(folder / f"{kind.name}-{order}.npy", np.asfortranarray(samples) if order == "F" else samples)


def niftis(folder: Path) -> None:
    nib: Any = nibabel
    kinds = [(nib.Nifti1Image, "1.nii"), (nib.Nifti2Image, "2.nii.gz"), (nib.Nifti1Pair, "1.hdr.gz")]
    for (kind, ending), dtype, order in itertools.product([*kinds, (nib.Nifti2Pair, "2.hdr")], ["i2", "c16"], "<>"):
        header = kind.header_class(endianness=order)
        image = kind(pattern((6, 5, 4), dtype), None, header, dtype=dtype)
        image.set_qform(OBLIQUE, 1)
        image.header.extensions.append(nib.nifti1.Nifti1Extension("comment", b"kept"))
        nib.save(image, folder / f"{dtype}-{'big' if order == '>' else 'little'}-{ending}")
    nib.save(nib.Nifti1Image(pattern((3, 2, 4, 2, 3, 2, 2), "f4"), OBLIQUE), folder / "seven.nii")
    nib.save(nib.AnalyzeImage(pattern((6, 5, 4), "i2"), np.eye(4)), folder / "analyze.hdr")


def tiffs(folder: Path) -> None:
    write: Any = tifffile.imwrite
    codecs = [None, "lzw", "zlib", "zstd", "lzma", "packbits"]
    for number, (codec, dtype) in enumerate(itertools.product(codecs, [*TYPES, "f2", "c8"])):
        is_planar, channels = number % 5 == 1 and dtype != "c8", 3 if number % 5 < 2 and dtype != "c8" else 1
        samples = pattern((2, 3, 37, 45) if is_planar else (2, 37, 45, 3)[: 3 + channels // 3], dtype)
        predicts = codec not in (None, "packbits") and number % 3 > 0 and dtype not in ("c8", "u8", "i8")
        layout = {"tile": (16, 32)} if number % 7 < 3 else {"rowsperstrip": 10}
        options = {"byteorder": "<>"[number // 2 % 2], "bigtiff": number % 11 < 4, "predictor": predicts, **layout}
        options |= {"photometric": "rgb", "planarconfig": 1 + is_planar} if channels == 3 else {}
        write(folder / f"{codec}-{dtype}.tif", samples, compression=codec, **options)
    for across, down in [(1, 1), (2, 1), (2, 2)]:
        samples = pattern((37, 45, 3), "u1", 255)
        write(folder / f"jpeg-{across}{down}.tif", samples, compression="jpeg", subsampling=(across, down))
    write(folder / "jpeg-12.tif", pattern((37, 45), "u2", 4095), compression="jpeg", bitspersample=12)
    write(folder / "jpeg2000.tif", pattern((37, 45), "u2"), compression="jpeg2000", tile=(32, 32))
    for axes in ["TZCYX", "ZCYX", "TYX"]:
        samples = pattern((2, 3, 4, 9, 11)[-len(axes) :], "u2")
        write(folder / f"imagej-{axes}.tif", samples, imagej=True, metadata={"axes": axes})
    write(folder / "imagej-one-page.tif", pattern((5, 9, 11), "u2"), imagej=True, truncate=True)
    for axes in ["TCZYX", "CZTYX", "ZTCYX"]:
        options = {"photometric": "minisblack", "metadata": {"axes": axes}}
        write(folder / f"{axes}.ome.tif", pattern((2, 3, 4, 9, 11), "u2"), **options)
    with tifffile.TiffWriter(folder / "pyramid.tif") as file:
        file.write(pattern((40, 50), "u1"), compression="lzw", subifds=1)
        file.write(pattern((20, 25), "u1"), compression="lzw", subfiletype=1)
        file.write(pattern((4, 5), "u2"), compression="zlib", subfiletype=1)
    for codec, flags in [("tiff_ccitt", 0), ("group3", 0), ("group3", 1), ("group3", 5), ("group4", 0)]:
        picture = PIL.Image.fromarray(pattern((37, 145), "u1") > 60)
        picture.save(folder / f"{codec}-{flags}.tif", compression=codec, tiffinfo={292: flags} if flags else {})


def dicom(samples: Array, bits: int) -> Any:
    data: Any = pydicom.Dataset()
    data.SOPClassUID, data.PatientName = pydicom.uid.CTImageStorage, "Test^Pattern"
    data.set_pixel_data(samples, "RGB" if samples.shape[-1] == 3 else "MONOCHROME2", bits)
    return data


def dicoms(folder: Path) -> None:
    def save(name: str, data: Any, syntax: str, frames: list[Any], fragments: int = 1) -> None:
        data.file_meta.TransferSyntaxUID = syntax
        data.PixelData = pydicom.encaps.encapsulate(list(map(bytes, frames)), fragments, has_bot=fragments == 2)
        data["PixelData"].VR, data["PixelData"].is_undefined_length = "OB", True
        data.save_as(folder / f"{name}.dcm", enforce_file_format=True)

    uid: Any = pydicom.uid
    for predictor, (dtype, bits) in zip(range(1, 8), itertools.cycle([("u2", 16), ("u2", 12), ("u1", 8)])):
        samples = pattern((3, 37, 45), dtype, 2**bits - 1)
        options: Any = {"lossless": True, "predictor": predictor, "bitspersample": bits}
        frames = [imagecodecs.jpeg8_encode(frame, **options) for frame in samples]
        save(f"jpeg-lossless-{predictor}", dicom(samples, bits), uid.JPEGLossless, frames, 1 + predictor % 3)
    syntaxes = {"rle": uid.RLELossless, "jls": uid.JPEGLSLossless, "j2k": uid.JPEG2000Lossless}
    syntaxes["jls-near"] = uid.JPEGLSNearLossless
    kinds = [("i2", 12, ()), ("u2", 16, ()), ("u1", 8, (3,)), ("u1", 5, ())]
    for (name, syntax), (dtype, bits, channels) in itertools.product(syntaxes.items(), kinds):
        data = dicom(pattern((2, 37, 45, *channels), dtype, 2 ** (bits - dtype.startswith("i")) - 1), bits)
        data.compress(syntax, **({"jls_error": 2} if name == "jls-near" else {}))
        data.save_as(folder / f"{name}-{dtype}-{bits}.dcm", enforce_file_format=True)
    for syntax in [uid.ImplicitVRLittleEndian, uid.DeflatedExplicitVRLittleEndian]:
        data = dicom(pattern((37, 45), "i2", 30000), 16)
        data.BitsStored, data.HighBit, data.file_meta.TransferSyntaxUID = 10, 9, syntax
        data.save_as(folder / f"junk-bits-{syntax.keyword}.dcm", enforce_file_format=True)
    data = dicom(pattern((3, 5, 7), "u1", 1), 8)
    data.BitsAllocated, data.BitsStored, data.HighBit = 1, 1, 0
    data.PixelData = pydicom.pixels.pack_bits(pattern((3, 5, 7), "u1") % 2)
    data.save_as(folder / "one-bit-odd.dcm", enforce_file_format=True)


def text_headers(folder: Path) -> None:
    itk: Any = SimpleITK
    for number, dtype in enumerate(TYPES):
        samples = pattern((4, 5, 6, 3) if number % 3 == 0 else (4, 5, 6), dtype)
        image = itk.GetImageFromArray(samples, isVector=samples.ndim == 4)
        image.SetSpacing((0.5, 0.7, 2.0))
        image.SetOrigin((1.0, -2.0, 3.0))
        image.SetDirection((0.0, 0.6, -0.8, 1.0, 0.0, 0.0, 0.0, -0.8, -0.6))
        for ending, compresses in itertools.product(["mha", "mhd", "nrrd", "nhdr"], [False, True]):
            itk.WriteImage(image, str(folder / f"itk-{ending}-{dtype}-{compresses}.{ending}"), compresses)
        for encoding, ending in itertools.product(["ascii", "bzip2"], ["nrrd", "nhdr"]):
            path = folder / f"{encoding}-{ending}-{dtype}.{ending}"
            nrrd.write(str(path), pattern((4, 5, 6), dtype), {"encoding": encoding}, index_order="C")


def write_series(folder: Path, shear: float, times: int, slopes_differ: bool) -> None:
    """An oblique MR series whose names and instance numbers both run against its positions."""
    folder.mkdir()
    uid: Any = pydicom.uid
    study, series = uid.generate_uid(), uid.generate_uid()
    row, column = np.array([0.6, 0.8, 0.0]), np.array([0.0, 0.0, -1.0])
    for time, z in itertools.product(range(times), range(5)):
        data = dicom((pattern((12, 16), "i2") + 100 * z + 7 * time).astype("i2"), 16)
        data.SOPClassUID, data.Modality, data.Manufacturer = uid.MRImageStorage, "MR", "Unknown"
        data.StudyInstanceUID, data.SeriesInstanceUID, data.SeriesNumber = study, series, 4
        data.InstanceNumber, data.AcquisitionNumber, data.RepetitionTime = 5 * time + 5 - z, time + 1, 1500
        data.ImageOrientationPatient, data.PixelSpacing, data.SliceThickness = [*row, *column], [0.9, 0.7], 2
        position = np.array([10, -20, 30]) + z * (2.5 * np.cross(row, column) + shear * column)
        data.ImagePositionPatient = [round(float(part), 6) for part in position]
        data.RescaleSlope, data.RescaleIntercept = 1.5 + z * slopes_differ, -10
        data.save_as(folder / f"IM{(7 * (5 * time + z)) % 31}", enforce_file_format=True)
