"""MRC against mrcfile, and MGH against nibabel."""

import gzip
import io
import struct
from pathlib import Path

import mrcfile
import nibabel
import numpy as np
import pytest
from tools import (
    assert_equal,
    assert_lies_in,
    assert_restores,
    assert_same,
    axis_names,
    by_nibabel,
    compressed,
    decoded,
    described,
    refusal,
    run,
    warnings,
    waves,
)


def write_map(path, values, extended=b"", **fields):
    with mrcfile.new(path, values, overwrite=True) as file:
        file.voxel_size = (1.5, 2.0, 2.5)
        file.set_extended_header(np.frombuffer(extended, "V1"))
        for name, value in fields.items():
            setattr(file.header, name, value)


def read_map(path):
    """Values on the axes (columns, rows, sections), and the affine in ångströms."""
    with mrcfile.open(path) as file:
        values, header = file.data.copy(), file.header.copy()
    alpha, beta, gamma = np.cos(np.radians(header.cellb.tolist()))
    # The edges of a cell, with a along X and b in the plane of X and Y, are the Cholesky factor of its metric.
    edges = np.linalg.cholesky([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]]).T
    steps = edges * header.cella.tolist() / [header.mx, header.my, header.mz]
    steps = steps[:, [header.mapc - 1, header.mapr - 1, header.maps - 1]]
    origin = header.origin.tolist() + steps @ [header.nxstart, header.nystart, header.nzstart]
    return values.T, nibabel.affines.from_matvec(steps, origin)


def assert_valid(path):
    complaints = io.StringIO()
    assert mrcfile.validate(path, complaints), complaints.getvalue()


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", "<u2", ">u2", "<f2", "<f4", ">f4", "<c8", ">c8"])
def test_every_type_in_either_order(dtype):
    values = (waves(5, 13, 348) * (1 - 1j if "c" in dtype else 1)).astype(dtype)
    write_map("in.mrc", values, b"odd bytes", exttyp=b"MRCO")
    assert_equal(compressed("in.mrc"), values)
    assert_restores("in.mrc")
    Path("in.map.gz").write_bytes(gzip.compress(Path("in.mrc").read_bytes()))
    run("compress in.map.gz")
    run("decompress in.vxw -o back.mrc.gz")
    assert gzip.decompress(Path("back.mrc.gz").read_bytes()) == Path("in.mrc").read_bytes()
    run("decompress a.vxw -o part.mrc --region 1:4,2:,:9")
    assert_equal(mrcfile.read("part.mrc"), values[1:4, 2:, :9])
    assert_valid("part.mrc")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("mode", [3, 16, 101, "unsigned", "old"])
def test_the_modes_that_mrcfile_lacks(mode, order):
    values = waves(
        3, 5, 7, *{3: [2], 16: [3]}.get(mode, []), dtype="i2" if mode == 3 else "u1", top=16 if mode == 101 else 250
    )
    samples = values.astype(values.dtype.newbyteorder(order))
    if mode == 101:
        padded = np.pad(values, [(0, 0), (0, 0), (0, 1)], constant_values=9)
        samples = padded[..., ::2] | padded[..., 1::2] << 4
    header = bytearray(1024)
    struct.pack_into(
        f"{order}10i6f3i",
        header,
        0,
        7,
        5,
        3,
        mode if isinstance(mode, int) else 0,
        0,
        0,
        0,
        7,
        5,
        3,
        7,
        5,
        3,
        90,
        90,
        90,
        1,
        2,
        3,
    )
    if mode == "unsigned":
        struct.pack_into(f"{order}i", header, 152, 1146047817)
    if mode != "old":
        header[208:214] = b"MAP " + (b"DD" if order == "<" else b"\x11\x11")
    Path("in.mrc").write_bytes(header + samples.tobytes())
    assert_equal(compressed("in.mrc"), values.view("i1") if mode == "old" else values)
    assert described("a.vxw")["photometric"] == ("complex" if mode == 3 else "plain")
    assert_restores("in.mrc")


@pytest.mark.parametrize(
    "fields",
    [
        dict(origin=(10, -20, 30)),
        dict(nxstart=-4, nystart=2, nzstart=9),
        dict(mapc=3, mapr=1, maps=2, nxstart=5),
        dict(mapc=2, mapr=1, maps=3, cellb=(80, 95, 110), nzstart=-3),
    ],
)
def test_a_part_lies_where_it_lay(fields):
    write_map("in.mrc", waves(9, 12, 14), **fields)
    compressed("in.mrc")
    info, whole = described("a.vxw"), read_map("in.mrc")
    assert info["spacing_unit"] == "um"
    np.testing.assert_allclose(np.array(info["affine"])[:3] * 1e4, whole[1][:3], atol=1e-4)
    assert warnings("decompress a.vxw -o part.ccp4 --level 1 --region 1:4,2:5,3:") == ""
    assert_lies_in(read_map("part.ccp4"), whole)
    assert_valid("part.ccp4")


@pytest.mark.parametrize("shape, names", [((12, 14), "y x"), ((5, 12, 14), "list y x"), ((3, 5, 12, 14), "list z y x")])
def test_images_and_stacks(shape, names):
    with mrcfile.new("in.mrcs", waves(*shape)) as file:
        if len(shape) == 3:
            file.set_image_stack()
        file.voxel_size = 2
    assert_equal(compressed("in.mrcs"), waves(*shape))
    assert axis_names("a.vxw") == names.split()
    run("decompress a.vxw -o half.mrc --level 1")
    assert_valid("half.mrc")
    with mrcfile.open("half.mrc") as file:
        assert_equal(file.data, decoded("a.vxw", "--level 1"))
        assert (file.voxel_size.x, file.is_image_stack()) == (4, len(shape) == 3)


def test_other_types_keep_their_values_or_are_refused():
    for dtype, extension, written in [
        ("u1", "mrc", "u2"),
        ("i4", "mrc", "i1"),
        ("f8", "mrc", "f4"),
        ("i1", "mgz", "i2"),
        ("f2", "mgh", "f4"),
    ]:
        np.save("in.npy", waves(5, 6, 7).astype("f2").astype(dtype))
        assert "same values" in warnings(f"convert in.npy -fo out.{extension}")
        found = (
            mrcfile.read("out.mrc") if extension == "mrc" else np.asarray(nibabel.load(f"out.{extension}").dataobj).T
        )
        assert_equal(found.astype(found.dtype.newbyteorder("=")), np.load("in.npy").astype(written))
    for values in [np.full((5, 6, 7), 0.1), np.full((5, 6, 7), 2**60 + 1)]:
        np.save("in.npy", values)
        assert "exactly" in refusal("convert in.npy -o other.mrc")
    np.save("in.npy", waves(4, 6, 7, 3, dtype="u1"))
    assert "as a stack" in warnings("convert in.npy -fo out.mrc")
    np.testing.assert_array_equal(mrcfile.read("out.mrc"), np.moveaxis(np.load("in.npy"), -1, 0))


@pytest.mark.parametrize(
    "dtype, shape",
    [("u1", (9, 8, 7)), ("i2", (9, 8, 7, 3)), ("u2", (9, 8, 1)), ("i4", (50, 1, 1)), ("f4", (9, 8, 7, 2))],
)
def test_mgh_keeps_its_geometry(dtype, shape):
    affine = np.array([[-1.2, 0, 0.9, 10], [1.6, 0, 1.2, -20], [0, -3, 0, 30], [0, 0, 0, 1]])
    image = nibabel.MGHImage(waves(*shape, dtype=dtype), affine)
    image.header["tr"] = 2500
    for name in ["in.mgh", "in.mgz"]:
        nibabel.save(image, name)
        assert_equal(compressed(name), waves(*shape, dtype=dtype).T)
        run("decompress a.vxw -fo back.mgh")
        assert Path("back.mgh").read_bytes() == Path("in.mgh").read_bytes()
    run("decompress a.vxw")
    assert gzip.decompress(Path("a.mgz").read_bytes()) == Path("in.mgh").read_bytes()
    run("decompress a.vxw -o scan.nii")
    assert_same(by_nibabel("scan.nii"), by_nibabel("in.mgz"))
    run("convert scan.nii -o again.mgz")
    assert_same(by_nibabel("again.mgz"), by_nibabel("in.mgz"))
    assert nibabel.load("again.mgz").header["tr"] == (2500 if len(shape) > 3 else 0)
    run(f"decompress a.vxw -o part.mgz --level 1 --region {':,' * (len(shape) - 1)}2:")
    assert_lies_in(by_nibabel("part.mgz"), by_nibabel("in.mgz"))


def test_public_files(public):
    for source in (public / "mrc").iterdir():
        with mrcfile.open(source, permissive=True) as file:
            assert_equal(compressed(source), file.data)
        assert_restores(source)
    run(f"compress {public}/mrc/EMD-3001.map -fo a.vxw")
    run("decompress a.vxw -o part.map --region 3:20,5:,9:40")
    assert_lies_in(read_map("part.map"), read_map(public / "mrc/EMD-3001.map"))
    for source in (public / "mgz").iterdir():
        image = nibabel.load(source)
        assert_equal(compressed(source), np.asarray(image.dataobj).T)
        np.testing.assert_allclose(described("a.vxw")["affine"], image.affine, rtol=1e-6, atol=1e-4)
        run("decompress a.vxw -fo back.mgh")
        assert Path("back.mgh").read_bytes() == gzip.decompress(source.read_bytes())
