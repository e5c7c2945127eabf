import gzip
from pathlib import Path

import imagecodecs
import nibabel
import nrrd
import numpy as np
import pydicom
import pytest
import SimpleITK as itk
import tifffile
from numpy.testing import assert_array_equal
from pydicom.encaps import encapsulate
from scanner import write, write_series
from tools import contents, decoded, described, noise, refusal, run, warnings

import voxwave

GREY = noise(96, 128, dtype="u1")


def write_encapsulated(path, syntax, stream):
    data = write(path, GREY)
    data.file_meta.TransferSyntaxUID, data.PixelData = syntax, encapsulate([bytes(stream)])
    data["PixelData"].is_undefined_length = True
    data.save_as(path)


def write_jpeg(path):
    write_encapsulated(path, pydicom.uid.JPEGBaseline8Bit, imagecodecs.jpeg8_encode(GREY, level=30))


def write_mixed_folder(path):
    write_jpeg(f"{path}/a/jpeg.dcm")
    write_series(f"{path}/b", noise(3, 6, 5), SeriesInstanceUID="2.25.3")
    Path(path, "earlier.vxw").write_bytes(voxwave.compress(GREY))
    Path(path, "empty").touch()


SOURCES = {
    "jpeg.dcm": write_jpeg,
    "IM0001": write_jpeg,
    "video.dcm": lambda path: write_encapsulated(path, pydicom.uid.MPEG2MPML, GREY),
    "plain.dcm": lambda path: write(path, GREY),
    "a.nii.gz": lambda path: nibabel.save(nibabel.Nifti1Image(GREY, np.eye(4)), path),
    "a.img.gz": lambda path: nibabel.save(nibabel.Nifti1Pair(GREY, np.eye(4)), path),
    "a.npy.gz": lambda path: (
        np.save("plain.npy", GREY),
        Path(path).write_bytes(gzip.compress(Path("plain.npy").read_bytes())),
    ),
    "a.png": lambda path: Path(path).write_bytes(imagecodecs.png_encode(GREY)),
    "a.jp2": lambda path: Path(path).write_bytes(imagecodecs.jpeg2k_encode(GREY, level=30)),
    "a.tif": lambda path: tifffile.imwrite(path, GREY, compression="jpeg"),
    "a.nrrd": lambda path: nrrd.write(path, GREY, {"encoding": "bzip2"}),
    "text.nrrd": lambda path: nrrd.write(path, GREY / 7, {"encoding": "ascii"}),
    "a.mhd": lambda path: itk.WriteImage(itk.GetImageFromArray(GREY), path, True),
    "noise.npy": lambda path: np.save(path, np.random.default_rng(1).integers(0, 256, (700, 256, 256), "u1")),
    "notes.txt": lambda path: Path(path).write_text("no image"),
    "empty.dcm": lambda path: Path(path).touch(),
    "study": write_mixed_folder,
}


@pytest.mark.parametrize("name", SOURCES)
def test_any_source_comes_back_byte_for_byte_without_growing(name):
    for folder in ["in", "out"]:
        Path(folder).mkdir()
    SOURCES[name](f"in/{name}")
    source = contents("in")
    run(f"compress in/{name} --exact --verify -o a.vxw")
    assert Path("a.vxw").stat().st_size <= sum(len(own) + 2048 for own in source.values())
    run("verify a.vxw")
    described("a.vxw")
    run(f"decompress a.vxw -o out/{name}")
    assert contents("out") == source


def test_without_the_flag_a_growing_source_names_it():
    write_jpeg("a.dcm")
    assert "--exact" in warnings("compress a.dcm")


def test_a_plain_source_is_still_coded():
    write_series("ct", noise(3, 64, 64))
    run("compress ct --exact")
    assert not described("ct.vxw")["verbatim"]


def test_a_source_that_is_kept_as_it_is_still_has_its_samples():
    volume = noise(8, 6, 4)
    nibabel.save(nibabel.Nifti1Image(volume.T, np.diag([2, 3, 4, 1])), "scan.nii.gz")
    run("compress scan.nii.gz --exact -o a.vxw")
    info = described("a.vxw")
    assert (info["verbatim"], info["shape"], info["spacing"]) == (True, [8, 6, 4], [4, 3, 2])
    assert info["compressed_bytes"] == Path("a.vxw").stat().st_size
    assert_array_equal(decoded("a.vxw", "--level 1"), volume[::2, ::2, ::2])
    assert_array_equal(voxwave.open("a.vxw")[2:4], volume[2:4])
    assert_array_equal(voxwave.decompress(Path("a.vxw").read_bytes()), volume)
    run("decompress a.vxw")
    run("decompress a.vxw -o plain.nii")
    assert contents("a.nii.gz") == contents("scan.nii.gz")
    assert Path("plain.nii").read_bytes() == gzip.decompress(Path("scan.nii.gz").read_bytes())
    run("compare a.vxw scan.nii.gz")


def test_damage_is_an_error_and_writes_nothing():
    write_jpeg("a.dcm")
    run("compress a.dcm --exact")
    whole = Path("a.vxw").read_bytes()
    for at in [*range(0, 70, 3), len(whole) // 2, *range(len(whole) - 40, len(whole), 3)]:
        for broken in [whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]]:
            Path("b.vxw").write_bytes(broken)
            assert "error" in refusal("decompress b.vxw -o b.dcm")
            assert not Path("b.dcm").exists()


@pytest.mark.parametrize("flag", ["--max-error 1", "--psnr 40", "--strip-metadata"])
def test_flags_that_would_break_the_promise_are_refused(flag):
    assert "--exact" in run(f"compress a.dcm --exact {flag}", status=2).stderr
