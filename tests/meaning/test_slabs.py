"""With little memory, every format gives the bytes that it gives in memory, both ways."""

import gzip
import shutil
from pathlib import Path

import h5py
import mrcfile
import nibabel
import nrrd
import numpy as np
import pydicom
import pytest
import scanner
import SimpleITK as itk
import xarray
import zarr
from astropy.io import fits
from tools import assert_equal, contents, decoded, refusal, run, warnings, waves

VOLUME = waves(150, 40, 56, dtype="u2", top=4000)


def gzipped(path):
    Path(f"{path}.gz").write_bytes(gzip.compress(Path(path).read_bytes(), 1))
    return f"{path}.gz"


def netcdf(format, **encoding):
    source = xarray.Dataset(
        {"v": (("time", "z", "y", "x"), VOLUME.reshape(3, 50, 40, 56).astype("f4"))}, {"time": [0.0, 1, 3]}
    )
    source.to_netcdf("in.nc", format=format, unlimited_dims=["time"], encoding={"v": encoding})
    return "in.nc"


def hdf5(chunks):
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("v", data=VOLUME, chunks=chunks, compression=chunks and "gzip")
    return "in.h5"


def sliced_nrrd():
    for number, own in enumerate(VOLUME.reshape(3, -1)):
        Path(f"part{number}.raw").write_bytes(b"a line\n" + own.astype(">u2").tobytes())
    fields = "type: ushort\ndimension: 4\nsizes: 56 40 50 3\nendian: big\nencoding: raw\nline skip: 1\n"
    Path("in.nhdr").write_text(f"NRRD0005\n{fields}data file: part%d.raw 0 2 1\n")
    return "in.nhdr"


def series(shape, compress=False, **options):
    scanner.write_series("in", VOLUME.reshape(shape), BitsStored=12, HighBit=11, **options)
    Path("in/notes.txt").write_text("a stray")
    names = sorted(Path("in").glob("*.dcm")) or sorted(own for own in Path("in").iterdir() if own.suffix != ".txt")
    shutil.copy(names[0], "in/copy")
    marked = pydicom.dcmread(names[1])
    marked.PixelData = (np.frombuffer(marked.PixelData, "u2") | 0x8000).tobytes()
    marked.save_as(names[1])
    for name in names[2:40] if compress else []:
        own = pydicom.dcmread(name)
        own.compress(pydicom.uid.RLELossless, encoding_plugin="pydicom", generate_instance_uid=False)
        own.save_as(name)
    return "in"


def writing(name, write):
    return lambda: (write(name), name)[1]


SOURCES = {
    "mrc": writing("in.mrc", lambda name: mrcfile.write(name, VOLUME.astype(">u2"))),
    "mrc.gz": lambda: gzipped(SOURCES["mrc"]()),
    "mgz": writing(
        "in.mgz", lambda name: nibabel.save(nibabel.MGHImage(VOLUME.reshape(3, 50, 40, 56).T, np.eye(4)), name)
    ),
    "fits": writing("in.fits", lambda name: fits.writeto(name, VOLUME)),
    "fits.gz": lambda: gzipped(SOURCES["fits"]()),
    "npz": writing("in.npz", lambda name: np.savez(name, VOLUME)),
    "deflated npz": writing("in.npz", lambda name: np.savez_compressed(name, VOLUME)),
    "records": lambda: netcdf("NETCDF3_64BIT"),
    "netcdf-4": lambda: netcdf("NETCDF4", zlib=True, chunksizes=(2, 20, 16, 16)),
    "contiguous": lambda: hdf5(None),
    "columns": lambda: hdf5((150, 8, 8)),
    "shards": writing(
        "in.zarr", lambda name: zarr.create_array(name, data=VOLUME, chunks=(64, 8, 8), shards=(128, 32, 32))
    ),
    "nrrd": writing("in.nrrd", lambda name: nrrd.write(name, VOLUME.T, {"encoding": "raw"})),
    "bzip2 nrrd": writing("in.nrrd", lambda name: nrrd.write(name, VOLUME.T, {"encoding": "bzip2"})),
    "gzip nhdr": writing("in.nhdr", lambda name: nrrd.write(name, VOLUME.T, {"encoding": "gzip"})),
    "sliced nhdr": sliced_nrrd,
    "zlib mha": writing("in.mha", lambda name: itk.WriteImage(itk.GetImageFromArray(VOLUME), name, True)),
    "zlib mhd": writing("in.mhd", lambda name: itk.WriteImage(itk.GetImageFromArray(VOLUME), name, True)),
    "mhd": writing("in.mhd", lambda name: itk.WriteImage(itk.GetImageFromArray(VOLUME), name)),
    "frames": writing("in.dcm", lambda name: scanner.write(name, VOLUME)),
    "series": lambda: series(
        (2, 75, 40, 56), without=[(0, 70)], describe=lambda time, _: dict(AcquisitionNumber=time), PixelPaddingValue=3
    ),
    "compressed series": lambda: series(
        (2, 75, 40, 56), compress=True, describe=lambda time, _: dict(AcquisitionNumber=time)
    ),
}


def saved(stream, output, flags=""):
    shutil.rmtree("out", ignore_errors=True)
    Path("out").mkdir()
    assert "in memory" not in warnings(f"decompress {stream} -o out/{output} {flags}")
    return {name: gzip.decompress(own) if own[:2] == b"\x1f\x8b" else own for name, own in contents("out").items()}


@pytest.mark.parametrize("name", SOURCES)
def test_sources(name):
    source = SOURCES[name]()
    run(f"compress {source} -o whole.vxw")
    assert "loaded whole" not in warnings(f"compress {source} -o slabs.vxw --memory 1M --verify")
    assert Path("slabs.vxw").read_bytes() == Path("whole.vxw").read_bytes()
    found = decoded("slabs.vxw").reshape(VOLUME.shape)
    np.testing.assert_array_equal(found[71:], VOLUME[71:])
    if source.endswith("zarr"):
        return
    assert saved("slabs.vxw", source, "--memory 1M") == saved("slabs.vxw", source)
    assert "in memory" not in warnings(f"convert {source} -o converted.npy --memory 1M")
    assert_equal(np.load("converted.npy"), decoded("slabs.vxw"))


@pytest.mark.parametrize("extension", ["mrc", "mrc.gz", "mgz", "fits", "npz", "nc", "h5", "nhdr", "mhd", "hdr", "zarr"])
def test_new_files(extension):
    np.save("in.npy", VOLUME)
    run("compress in.npy")
    slabs = saved("in.vxw", f"a.{extension}", "--memory 1M")
    run(f"convert out/a.{extension} -o back.npy")
    assert_equal(np.load("back.npy"), VOLUME)
    # The chunks of Zarr suit the memory.
    assert extension == "zarr" or slabs == saved("in.vxw", f"a.{extension}")


def test_where_no_slab_fits_the_older_formats_are_loaded():
    wide = VOLUME.reshape(1, 3, -1).repeat(4, 2)
    nrrd.write("in.nrrd", wide.T, {"encoding": "raw"})
    assert "loaded whole" in warnings("compress in.nrrd --memory 1M")
    assert_equal(decoded("in.vxw"), wide)
    mrcfile.write("in.mrc", wide)
    assert "too few" in refusal("compress in.mrc -f --memory 1M")


def test_frames_in_another_order_than_the_volume_come_back():
    order = np.random.default_rng(1).permutation(len(VOLUME))
    places = [
        scanner.tagged(PlanePositionSequence=[scanner.tagged(ImagePositionPatient=scanner.position(2.0 * z))])
        for z in order
    ]
    scanner.write(
        "in.dcm", VOLUME[order], PerFrameFunctionalGroupsSequence=places, ImageOrientationPatient=scanner.AXIAL
    )
    Path("in").mkdir()
    shutil.copy("in.dcm", "in")
    assert "loaded whole" not in warnings("compress in -o a.vxw --memory 1M")
    assert_equal(decoded("a.vxw"), VOLUME)
    assert saved("a.vxw", "", "--memory 1M") == contents("in")
