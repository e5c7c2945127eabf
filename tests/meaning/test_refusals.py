"""Files that cannot be read are refused at once, by name, and leave nothing behind."""

import json
import struct
import zipfile
from pathlib import Path

import h5py
import mrcfile
import netCDF4
import nibabel
import numpy as np
import pytest
import scanner
import xarray
import zarr
from astropy.io import fits
from tools import assert_restores, contents, refusal, run, waves

WITHIN_A_GIBIBYTE = ["sh", "-c", 'ulimit -v 1048576; ulimit -t 10; exec "$0" "$@"']
FOREIGN = {
    "a.czi": (b"ZISRAWFILE", "Zeiss CZI", "bioformats2raw"),
    "a.nd2": (b"\xda\xce\xbe\x0a", "Nikon ND2", "bioformats2raw"),
    "a.lif": (b"\x70\0\0\0\x10\0\0\0\x2a", "Leica LIF", "bioformats2raw"),
    "gfs.f000": (b"GRIB\0\0\0\2", "GRIB", "grib_to_netcdf"),
    "bulletin": (b"HTXA85 EGRR\r\r\nGRIB\0\1\0\1", "GRIB", "grib_to_netcdf"),
    "a.hdf": (b"\x0e\x03\x13\x01", "HDF4", "h4toh5"),
    "a.dm4": (b"\0\0\0\4", "DigitalMicrograph", "dm2mrc"),
}


def test_other_formats_are_named_with_a_way_to_convert_them():
    for name, (start, format, advice) in FOREIGN.items():
        Path(name).write_bytes(start + bytes(2000))
        for command in ["compress", "info"]:
            assert all(own in refusal(f"{command} {name}") for own in [format, advice])
    with netCDF4.Dataset("a.mnc", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("xspace", 5)
        file.createVariable("image", "i1", "xspace").signtype = "unsigned"
    assert "MINC 1; mincconvert" in refusal("compress a.mnc")
    np.save("a.npy", waves(4, 5))
    assert "no variables" in refusal("compress a.npy --variable v")
    assert "4 x 5" in run("info a.npy").stdout


def sources():
    values = waves(4, 30, 40)
    mrcfile.write("in.mrc", values)
    nibabel.save(nibabel.MGHImage(values.T, np.eye(4)), "in.mgh")
    fits.writeto("in.fits", values)
    np.savez("in.npz", values)
    for name, format in [("in.nc", "NETCDF3_CLASSIC"), ("in.nc4", "NETCDF4")]:
        xarray.Dataset({"v": (list("zyx"), values)}).to_netcdf(name, format=format)
    return sorted(Path().glob("in.*"))


def test_truncated_files():
    for source in sources():
        whole = source.read_bytes()
        for length in [len(whole) // 2, len(whole) - 3000, 1030]:
            source.write_bytes(whole[:length])
            assert any(own in refusal(f"compress {source}") for own in ["truncated", "cut short"]), source
    assert not list(Path().glob("*.vxw")) and not list(Path().glob(".*"))


def test_damage_that_the_reader_of_hdf5_trips_over():
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("v", data=waves(20, 30)).attrs["units"] = "m"
    whole = bytearray(Path("in.h5").read_bytes())
    heap = whole.index(b"GCOL")
    whole[heap + 8 : heap + 16] = b"\xf6" * 8
    Path("in.h5").write_bytes(whole)
    for command in ["compress", "info"]:
        message = refusal(f"{command} in.h5")
        assert "damaged" in message and "panicked" not in message


@pytest.mark.parametrize("side", [3000, 2_000_000])
def test_small_files_that_claim_huge_arrays(side):
    def patch(name, old, new):
        assert old in Path(name).read_bytes()
        Path(name).write_bytes(Path(name).read_bytes().replace(old, new, 1))

    names = sources()[:]
    patch("in.mrc", struct.pack("<3i", 40, 30, 4), struct.pack("<3i", *[side] * 3))
    patch("in.mgh", struct.pack(">3i", 40, 30, 4), struct.pack(">3i", *[side] * 3))
    for axis, length in zip("xyz", [40, 30, 4], strict=True):
        patch("in.fits", b"%20d" % length, b"%20d" % side)
        patch("in.nc", axis.encode() + struct.pack(">3xi", length), axis.encode() + struct.pack(">3xi", side))
    with zipfile.ZipFile("in.npz", "w") as archive, archive.open("v.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, dict(descr="<f4", fortran_order=False, shape=(side,) * 3))
    with h5py.File("in.nc4", "w") as file:
        file.create_dataset("v", (side,) * 3, "u1", chunks=(64, 64, 64))
    with h5py.File("chunk.h5", "w") as file:
        file.create_dataset("v", (2, 2, 2), "u1", chunks=(1500,) * 3, maxshape=(None,) * 3)
    zarr.create_array("in.zarr", shape=(side,) * 3, dtype="u1", chunks=(64, 64, 64))
    zarr.create_array("chunk.zarr", shape=(2, 2, 2), dtype="u1", chunks=(side,) * 3)
    zarr.create_array("tiny.zarr", shape=(400,) * 3, dtype="u1", chunks=(1, 1, 1))
    for name in [*names, "chunk.h5", "in.zarr", "chunk.zarr", "tiny.zarr"]:
        for line in [f"compress {name}", f"convert {name} -o out.raw"]:
            message = run(line, status=1, under=WITHIN_A_GIBIBYTE).stderr
            assert any(own in message for own in ["truncated", "limit", "too large"]), line


def test_names_from_a_file_stay_names():
    with h5py.File("in.h5", "w") as file:
        for name in ["..\\..\\up", "\x1b[2Jclear", "a/.../b", ".hidden"]:
            file[name] = waves(20, 30)
    assert "\x1b" not in run("info in.h5").stdout + run("compress in.h5 -o out").stdout
    streams = list(Path("out").iterdir())
    assert len(streams) == 4 and all(own.is_file() and own.name[0] != "." for own in streams)
    for stream in streams:
        for extension in ["nc", "npz", "zarr", "fits", "h5"]:
            run(f"decompress {stream} -fo back.{extension}")
            (variable,) = (
                own for own in json.loads(run(f"info back.{extension} --json").stdout)["variables"] if own["large"]
            )
            assert variable["shape"] == [20, 30]
        assert not any(".." in own for own in zipfile.ZipFile("back.npz").namelist())


def test_such_files_beside_a_series_stay_with_it():
    scanner.write_series("ct", waves(3, 8, 9, dtype="i2"))
    np.savez("ct/mask.npz", waves(3, 8, 9))
    Path("ct/notes.nc").write_text("no netCDF")
    run("compress ct")
    assert_restores("ct", "ct.vxw")


def test_exact_keeps_a_file_of_variables_whole():
    for source in sources():
        run(f"compress {source} --exact -fo a.vxw")
        assert_restores(source)
    before = contents("in.nc4")
    run("compress in.nc4 --exact -fo a.vxw")
    run("decompress a.vxw -o part.npy --region :1,:,:")
    assert np.array_equal(np.load("part.npy"), waves(4, 30, 40)[:1]) and contents("in.nc4") == before
