"""Writes DICOM files as scanners do."""

import struct
from pathlib import Path

import numpy as np
from pydicom import Dataset, FileMetaDataset, uid
from pydicom.valuerep import format_number_as_ds

AXIAL, CORONAL, SAGITTAL = [1, 0, 0, 0, 1, 0], [1, 0, 0, 0, 0, -1], [0, 1, 0, 0, 0, -1]
OBLIQUE = [0.8, 0.6, 0, -0.168, 0.224, 0.96]


def tagged(**elements):
    data = Dataset()
    for keyword, value in elements.items():
        if value is not None:
            setattr(data, keyword, value)
    return data


def decimals(numbers):
    return [format_number_as_ds(float(number)) for number in numbers]


def position(step, orientation=AXIAL):
    return decimals(np.array([3.0, -7.0, 11.0]) + step * np.cross(orientation[:3], orientation[3:]))


def write(path, pixels, photometric="MONOCHROME2", private=(), syntax=uid.ExplicitVRLittleEndian, **elements):
    """Each of `private` has a group, a creator, an element, its VR and its value."""
    usual = dict(SOPClassUID=uid.MRImageStorage, SOPInstanceUID=uid.generate_uid(), Modality="MR", SeriesNumber=4)
    usual |= dict(
        StudyInstanceUID="2.25.1", SeriesInstanceUID="2.25.2", PatientPosition="HFS", PixelSpacing=[0.75, 1.5]
    )
    data = tagged(**usual)
    data.file_meta = FileMetaDataset()
    data.file_meta.TransferSyntaxUID = syntax
    data.set_pixel_data(pixels, photometric, 8 * pixels.itemsize, generate_instance_uid=False)
    for keyword in elements:
        data.pop(keyword, None)
    data.update(tagged(**elements))
    for group, creator, element, vr, value in private:
        data.private_block(group, creator, create=True).add_new(element, vr, value)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    data.save_as(path, enforce_file_format=True)
    return data


def write_slice(path, pixels, z, orientation=AXIAL, **elements):
    place = dict(ImagePositionPatient=position(2.0 * z, orientation), ImageOrientationPatient=orientation)
    return write(path, pixels, **place | dict(SliceThickness=2) | elements)


def write_series(folder, series, describe=lambda *_: {}, without=(), numbers=None, **elements):
    """`series` ends in z, y and x. Neither names nor, by default, instance numbers give its order away."""
    places = list(np.ndindex(series.shape[:-2]))
    shuffled = np.random.default_rng(5).permutation(len(places))
    for count, (place, name) in enumerate(zip(places, shuffled, strict=True)):
        if place not in without:
            number = numbers(count) if numbers else int(name) + 1
            own = dict(InstanceNumber=number) | elements | describe(*place)
            write_slice(f"{folder}/{name}.dcm", series[place], place[-1], **own)


def write_enhanced(path, frames, groups, shared=None, **elements):
    """Each of `groups` maps the sequences of a frame to the elements of their item."""

    def functional(group):
        return tagged(**{sequence: [tagged(**own)] for sequence, own in group.items()})

    common = dict(PlaneOrientationSequence=dict(ImageOrientationPatient=AXIAL))
    common |= dict(PixelMeasuresSequence=dict(PixelSpacing=[0.75, 1.5], SliceThickness=2)) | (shared or {})
    sequences = dict(SharedFunctionalGroupsSequence=[functional(common)])
    sequences |= dict(PerFrameFunctionalGroupsSequence=[functional(group) for group in groups])
    return write(path, frames, **dict(SOPClassUID=uid.EnhancedMRImageStorage, PixelSpacing=None) | sequences | elements)


def at(z):
    return dict(PlanePositionSequence=dict(ImagePositionPatient=position(2.0 * z)))


def csa(**entries):
    """Siemens's image header, of the second kind."""
    parts = [b"SV10\4\3\2\1", struct.pack("<II", len(entries), 77)]
    for name, numbers in entries.items():
        parts.append(struct.pack("<64sI4sIII", name.encode(), len(numbers), b"FD", 4, len(numbers), 77))
        for number in numbers:
            text = f"{number}\0".encode()
            parts.append(struct.pack("<4I", len(text), len(text), 77, len(text)) + text + bytes(-len(text) % 4))
    return (0x29, "SIEMENS CSA HEADER", 0x10, "OB", b"".join(parts))


def tiled(volume, rows, columns):
    depth, height, width = volume.shape
    tiles = np.concatenate([volume, np.zeros((rows * columns - depth, height, width), volume.dtype)])
    return tiles.reshape(rows, columns, height, width).swapaxes(1, 2).reshape(rows * height, columns * width)
