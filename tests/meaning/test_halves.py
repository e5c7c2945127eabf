"""Half floats, in the formats that hold them and in those that do not."""

import subprocess
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK
import tifffile
from tools import COMMAND

FIELD = (np.sin(np.indices((6, 40, 50)).sum(0) / 9) * 30 + np.random.default_rng(0).random((6, 40, 50))).astype("f2")


def run(line):
    subprocess.run([COMMAND, *line.split()], check=True)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("name", "write", "read"), [("npy", np.save, np.load), ("tif", tifffile.imwrite, tifffile.imread)]
)
def test_a_source_comes_back_as_half_floats(name, write, read, order):
    write(f"in.{name}", FIELD.astype(f"{order}f2"))
    run(f"compress in.{name} --verify")
    run(f"decompress in.vxw -o same.{name}")
    assert Path(f"same.{name}").read_bytes() == Path(f"in.{name}").read_bytes()
    run(f"compress in.{name} --max-error 0.5 -o lossy.vxw --verify")
    run(f"decompress lossy.vxw -o near.{name}")
    near = read(f"near.{name}")
    assert near.dtype.name == "float16" and 0 < np.abs(near.astype("f8") - FIELD).max() <= 0.5


@pytest.mark.parametrize("region", ["", "--region 1:,:,:"])
@pytest.mark.parametrize("name", ["npy", "nii", "nrrd", "mha", "tif"])
def test_other_formats_get_the_same_values(name, region):
    FIELD.tofile("in.raw")
    run("compress in.raw --shape 6,40,50 --dtype float16")
    run(f"decompress in.vxw -o out.{name} {region}")
    readers = {"npy": np.load, "nii": lambda path: np.asarray(nibabel.load(path).dataobj).T}
    back = readers.get(name, lambda path: SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(path)))(f"out.{name}")
    assert back.dtype == ("f2" if name == "npy" else "f4") and np.array_equal(back, FIELD[bool(region) :])
