"""Golden files that keep a source or its meaning. Run this file to write those that are missing."""

import json
import os
import shutil
import tempfile
import zlib
from pathlib import Path

import h5py
import mrcfile
import numpy as np
import pytest
import scanner
import test_zarr_stores
import tifffile
import xarray
import zarr
from astropy.io import fits
from tools import assert_equal, contents, decoded, described, run

import voxwave.hdf5
import voxwave.numcodecs

FOLDER = Path(__file__).resolve().parents[1] / "golden" / "sources"
RAMP = np.add.outer(np.arange(4) * 31, np.add.outer(np.arange(10) * 5, np.arange(12) ** 2)).astype(np.int16)


def weather():
    coordinates = {"time": ("time", [1.0, 2, 4, 8], {"units": "s"}), "y": list("abcdefghij"), "x": np.arange(12.0) / 4}
    attributes = {"scale_factor": 0.5, "add_offset": 200.0, "_FillValue": np.int16(0), "units": "K"}
    return xarray.Dataset({"t": (list(coordinates), RAMP, attributes), "height": 2.0}, coordinates, {"title": "é"})


def netcdf():
    weather().to_netcdf("in.nc", unlimited_dims=["time"])
    return "in.nc"


def ome_zarr():
    root, space = zarr.open_group("in.ome.zarr", mode="w"), [(name, "space", "micrometer") for name in "zyx"]
    test_zarr_stores.write_image(root, RAMP, space, 3)
    labels = root.create_group("labels", attributes={"ome": {"labels": ["nuclei"]}})
    test_zarr_stores.write_image(
        labels.create_group("nuclei"), RAMP.astype("u1") // 90, space, 3, **{"image-label": {}}
    )
    return "in.ome.zarr"


def echoes():
    def describe(echo, z):
        return dict(EchoTime=10 + 25 * echo, EchoNumbers=echo + 1, RescaleSlope=1 + z, RescaleIntercept=-7)

    scanner.write_series("in", RAMP.reshape(2, 2, 10, 12), describe)
    return "in"


def palette():
    tifffile.imwrite("in.tif", RAMP[0].astype("u1"), colormap=(np.arange(768).reshape(3, 256) * 85).astype("u2"))
    return "in.tif"


def unsigned_fits():
    fits.PrimaryHDU(RAMP.astype("u2") * 200, fits.Header({"OBJECT": "M31", "BUNIT": "Jy"})).writeto("in.fits")
    return "in.fits"


def mrc():
    mrcfile.write("in.mrc", RAMP.astype("f2"), voxel_size=1.5)
    return "in.mrc"


def packed():
    tifffile.imwrite("in.tif", RAMP, compression="zlib", photometric="minisblack")
    return "in.tif --exact"


# A verbatim file has another extension, as a decoder of samples refuses it.
SOURCES = {f"{make.__name__}.vxw": make for make in (netcdf, ome_zarr, echoes, palette, unsigned_fits, mrc)}
SOURCES["packed.verbatim"] = packed
FILTERS = {"exact": {}, "rounded": dict(max_error=3), "bounded": dict(max_error=3, rewritable=False)}


def checksums(path):
    return {"" if Path(path).is_file() else str(name): zlib.crc32(own) for name, own in contents(path).items()}


@pytest.mark.parametrize("name", SOURCES)
def test_each_still_says_what_it_did_and_restores_what_it_promised(name):
    recorded = json.loads((FOLDER / name).with_suffix(".json").read_text())
    shutil.copy(FOLDER / name, "a.vxw")
    info = described("a.vxw")
    assert {key: info[key] for key in recorded["info"]} == recorded["info"]
    assert zlib.crc32(decoded("a.vxw").tobytes()) == recorded["samples"]
    if recorded["files"]:
        run(f"decompress a.vxw -o {recorded['source']}")
        assert checksums(recorded["source"]) == recorded["files"]


def test_variables_and_labels_come_back():
    run(f"decompress {FOLDER}/netcdf.vxw -o back.nc")
    xarray.testing.assert_identical(xarray.load_dataset("back.nc"), xarray.load_dataset(netcdf()))
    run(f"decompress {FOLDER}/ome_zarr.vxw -o back.ome.zarr")
    levels, _ = test_zarr_stores.pyramid("back.ome.zarr/labels/nuclei")
    assert_equal(levels[0][...], RAMP.astype("u1") // 90)


def test_the_chunks_of_the_hdf5_filter_decode():
    with h5py.File(FOLDER / "filtered.h5") as file:
        for name in FILTERS:
            assert zlib.crc32(file[name][...].tobytes()) == file[name].attrs["checksum"]
            assert np.abs(file[name][...] - RAMP).max() <= FILTERS[name].get("max_error", 0)


@pytest.mark.parametrize("name", FILTERS)
def test_every_truncation_and_flip_of_such_a_chunk_is_an_error(name):
    shutil.copy(FOLDER / "filtered.h5", "damaged.h5")
    with h5py.File("damaged.h5", "r+", rdcc_nbytes=0) as file:
        array, origin = file[name], (0, 0, 0)
        chunk, first = array.id.read_direct_chunk(origin)[1], array[origin]
        number = int.from_bytes(chunk, "little")
        flips = [(number ^ 1 << bit).to_bytes(len(chunk), "little") for bit in range(8 * len(chunk))]
        for damaged in flips + [chunk[:length] for length in range(1, len(chunk))]:
            array.id.write_direct_chunk(origin, damaged)
            with pytest.raises(OSError):
                array[origin]
        array.id.write_direct_chunk(origin, chunk)
        assert array[origin] == first


def write(name):
    source, *flags = SOURCES[name]().split()
    run(f"compress {source} -o a.vxw --verify {' '.join(flags)}")
    original = checksums(source)
    os.rename(source, "original")
    run(f"decompress a.vxw -o {source}")
    recorded = {"info": described("a.vxw"), "samples": zlib.crc32(decoded("a.vxw").tobytes()), "source": source}
    # Those of a verbatim file are of a stream that is made on the spot.
    for key in ("brick_shape", "bricks", "coder", "format_version") if flags else ():
        del recorded["info"][key]
    recorded["files"] = original if checksums(source) == original else None
    shutil.copy("a.vxw", FOLDER / name)
    (FOLDER / name).with_suffix(".json").write_text(json.dumps(recorded) + "\n")


def write_filtered():
    with h5py.File(FOLDER / "filtered.h5", "x") as file:
        for name, options in FILTERS.items():
            file.create_dataset(name, data=RAMP, chunks=(3, 10, 12), fillvalue=31, **voxwave.hdf5.Filter(**options))
    with h5py.File(FOLDER / "filtered.h5", "r+") as file:
        for dataset in file.values():
            dataset.attrs["checksum"] = zlib.crc32(dataset[...].tobytes())


if __name__ == "__main__":
    for missing in (name for name in SOURCES if not (FOLDER / name).exists()):
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            write(missing)
    if not (FOLDER / "filtered.h5").exists():
        write_filtered()
