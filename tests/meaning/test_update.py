"""What an edited file means to the tools that open it."""

from pathlib import Path

import nibabel
import numpy as np
import pytest
from tools import decoded, described, refusal, run, warnings

SCAN = np.random.default_rng(2).integers(0, 900, (12, 40, 50), "i2")
AFFINE = np.array([[0, -2, 0, 9], [0.5, 0, 0, 8], [0, 0, 3, 7], [0, 0, 0, 1]])


def nifti(path, samples, slope=2.0):
    image = nibabel.Nifti1Image(samples.T, AFFINE)
    image.header.set_slope_inter(slope, -100)
    image.header["descrip"] = b"DOE^JANE"
    nibabel.save(image, path)


@pytest.mark.parametrize(("source", "flags"), [("a.nii", ""), ("a.nii.gz", "--exact"), ("a.nii", "--max-error 2")])
def test_a_kept_source_is_given_up_only_by_the_flag_and_its_geometry_stays(source, flags):
    nifti(source, SCAN)
    np.save("patch.npy", np.full((2, 3, 4), 1000, "i2"))
    run(f"compress {source} -o a.vxw {flags}")
    before, expected = Path("a.vxw").read_bytes(), decoded("a.vxw")
    assert "--discard-source" in refusal("update a.vxw patch.npy --at 1,2,3")
    assert "outside" in refusal("update a.vxw patch.npy --at 11,2,3 --discard-source")
    run("compact a.vxw")
    assert Path("a.vxw").read_bytes() == before

    run("update a.vxw patch.npy --at 1,2,3 --discard-source")
    run("update a.vxw patch.npy --at 9,2,3")
    assert described("a.vxw")["unused_bytes"] > 0
    run("compact a.vxw")
    run("decompress a.vxw -o back.nii")
    back, expected[1:3, 2:5, 3:7], expected[9:11, 2:5, 3:7] = nibabel.load("back.nii"), 1000, 1000
    assert np.array_equal(back.get_fdata().T, expected * 2.0 - 100) and np.allclose(back.affine, AFFINE)
    assert b"DOE" not in Path("back.nii").read_bytes() and described("a.vxw")["unused_bytes"] == 0


@pytest.mark.parametrize(
    "convert",
    [np.asfortranarray, lambda own: own.astype(">i2"), lambda own: own > 400, lambda own: own * np.complex64(1 + 2j)],
)
def test_a_numpy_file_needs_no_flag_unless_it_was_promised_back(convert):
    expected = convert(SCAN)
    np.save("a.npy", expected)
    np.save("patch.npy", convert(SCAN[5:7, :9, :9]))
    run("compress a.npy")
    run("update a.vxw patch.npy --at 0,30,40")
    expected[:2, 30:39, 40:49] = np.load("patch.npy")
    back = decoded("a.vxw")
    assert np.array_equal(back, expected) and back.dtype == expected.dtype.newbyteorder("=")
    run("compress a.npy --exact -f")
    assert "--discard-source" in refusal("update a.vxw patch.npy --at 0,0,0")


def test_a_patch_that_means_something_else_is_refused():
    nifti("a.nii", SCAN)
    nifti("scaled.nii", SCAN[:2], slope=3.0)
    np.save("floats.npy", np.ones((2, 2, 2), "f4"))
    run("compress a.nii --strip-metadata")
    before = Path("a.vxw").read_bytes()
    assert "slope" in refusal("update a.vxw scaled.nii --at 0,0,0")
    assert "f32, but the file has i16" in refusal("update a.vxw floats.npy --at 0,0,0")
    assert "each axis" in refusal("update a.vxw a.nii --at 0,0")
    assert "whole number" in run("update a.vxw a.nii --at -1,0,0", status=2).stderr
    assert "not a voxwave file" in refusal("update a.nii a.nii --at 0,0,0")
    assert Path("a.vxw").read_bytes() == before


def test_a_patch_larger_than_the_memory_gives_the_same_file():
    volume = np.tile(SCAN, (3, 8, 12))
    np.save("a.npy", volume)
    np.save("patch.npy", volume[3:, 10:, 20:] + 1)
    for name, flags in [("a", ""), ("b", "--memory 4M")]:
        run(f"compress a.npy -o {name}.vxw")
        assert warnings(f"update {name}.vxw patch.npy --at 2,5,20 {flags}") == ""
    volume[2:-1, 5:-5, 20:] = np.load("patch.npy")
    assert Path("a.vxw").read_bytes() == Path("b.vxw").read_bytes() and np.array_equal(decoded("b.vxw"), volume)
