"""Writes and reads a volume in each format, with the library that its users have."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import hdf5plugin
import mrcfile
import netCDF4
import nibabel
import nrrd
import numpy as np
import pydicom
import SimpleITK as itk
import zarr
from astropy.io import fits
from measuring import Array

Write = Callable[[Path, Array], object]


class Source(NamedTuple):
    ending: str
    write: Write
    read: Callable[[Path], Any]
    holds_floats: bool = True


def write_netcdf(format: Any, **options: Any) -> Write:
    def write(path: Path, volume: Array) -> None:
        with netCDF4.Dataset(path, "w", format=format) as file:
            file.set_fill_off()
            for name, length in zip("zyx", volume.shape, strict=True):
                file.createDimension(name, length)
            file.createVariable("v", volume.dtype, tuple("zyx"), **options)[...] = volume

    return write


def read_netcdf(path: Path) -> Any:
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return file["v"][...]


def write_hdf5(**options: Any) -> Write:
    def write(path: Path, volume: Array) -> None:
        with h5py.File(path, "w") as file:
            file.create_dataset("v", data=volume, **options)

    return write


def read_hdf5(path: Path) -> Any:
    with h5py.File(path) as file:
        return file["v"][...]


def write_zarr(**options: Any) -> Write:
    return lambda path, volume: zarr.create_array(path, data=volume, **options)


def read_zarr(path: Path) -> Any:
    return zarr.open_array(path / "0" if (path / "0/zarr.json").exists() else path)[...]


def write_mgh(path: Path, volume: Array) -> None:
    nibabel.save(nibabel.MGHImage(volume.T, np.eye(4)), path)


def read_mgh(path: Path) -> Any:
    # nibabel multiplies the header's own sides in 32 bits, which 4 GiB overflow.
    found = nibabel.load(path).dataobj
    sides = tuple(map(int, found.shape))
    return np.asarray(nibabel.arrayproxy.ArrayProxy(str(path), (sides, found.dtype, found.offset), mmap=False)).T


def write_nrrd(encoding: str) -> Write:
    return lambda path, volume: nrrd.write(
        str(path), volume, {"encoding": encoding}, index_order="C", compression_level=1
    )


def read_nrrd(path: Path) -> Any:
    return nrrd.read(str(path), index_order="C")[0]


def write_itk(path: Path, volume: Array) -> None:
    itk.WriteImage(itk.GetImageFromArray(volume), str(path))


def read_itk(path: Path) -> Any:
    return itk.GetArrayFromImage(itk.ReadImage(str(path)))


def write_series(folder: Path, volume: Array) -> None:
    folder.mkdir()
    for number, pixels in enumerate(volume):
        data = pydicom.Dataset()
        data.SOPClassUID, data.SeriesInstanceUID = pydicom.uid.CTImageStorage, "2.25.2"
        data.ImagePositionPatient, data.ImageOrientationPatient = [0, 0, number], [1, 0, 0, 0, 1, 0]
        data.set_pixel_data(pixels, "MONOCHROME2", 13)
        data.save_as(folder / f"{number:05}.dcm", enforce_file_format=True)


def read_series(folder: Path) -> Any:
    return np.stack([pydicom.dcmread(path).pixel_array for path in sorted(folder.iterdir())])


CUBES = (64, 64, 64)
SOURCES = {
    "netCDF classic": Source(".nc", write_netcdf("NETCDF3_64BIT_DATA"), read_netcdf),
    "netCDF-4, deflate": Source(".nc", write_netcdf("NETCDF4", zlib=True, complevel=1), read_netcdf),
    "HDF5": Source(".h5", write_hdf5(), read_hdf5),
    "HDF5, deflate": Source(".h5", write_hdf5(compression=1, shuffle=True), read_hdf5),
    "HDF5, Blosc": Source(".h5", write_hdf5(chunks=CUBES, **hdf5plugin.Blosc()), read_hdf5),
    "HDF5, Zstandard": Source(".h5", write_hdf5(chunks=CUBES, **hdf5plugin.Zstd()), read_hdf5),
    "Zarr 2, Blosc": Source(".zarr", write_zarr(zarr_format=2, chunks=CUBES, compressors={"id": "blosc"}), read_zarr),
    "Zarr 3, shards": Source(".zarr", write_zarr(chunks=CUBES, shards=(256, 256, 256)), read_zarr),
    "MRC": Source(".mrc", mrcfile.write, mrcfile.read),
    "MRC, gzip": Source(".mrc.gz", mrcfile.write, mrcfile.read),
    "MGH": Source(".mgh", write_mgh, read_mgh),
    "MGZ": Source(".mgz", write_mgh, read_mgh),
    "FITS": Source(".fits", fits.writeto, lambda path: fits.getdata(path, memmap=False)),
    "npz": Source(".npz", np.savez, lambda path: np.load(path)["arr_0"]),
    "npz, deflate": Source(".npz", np.savez_compressed, lambda path: np.load(path)["arr_0"]),
    "NRRD": Source(".nrrd", write_nrrd("raw"), read_nrrd),
    "NRRD, gzip": Source(".nrrd", write_nrrd("gzip"), read_nrrd),
    "MetaImage": Source(".mhd", write_itk, read_itk),
    "DICOM series": Source("", write_series, read_series, holds_floats=False),
}
