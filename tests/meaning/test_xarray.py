"""The xarray backend against xarray's own reading of the source."""

import pickle
from pathlib import Path

import nibabel
import numpy as np
import pytest
import scanner
import xarray
from test_netcdf import climate, loaded
from tools import by_nibabel, run, waves

import voxwave


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_it_is_the_source(format):
    values = waves(5, 3, 21, 35, dtype="i2")
    values[1, 2] = -99
    packing = dict(units="K", scale_factor=np.float32(0.5), add_offset=np.float32(200), _FillValue=-99)
    climate("in.nc", {"t": (values, packing), "q": (waves(5, 3, 21, 35), {})}, format)
    run("compress in.nc -o out")
    source = loaded("in.nc")
    xarray.testing.assert_identical(xarray.open_dataset("out/t.vxw"), source.drop_vars("q"))
    xarray.testing.assert_identical(xarray.open_dataset("out", engine="voxwave"), source)
    xarray.testing.assert_identical(
        xarray.open_dataset(Path("out/q.vxw"), decode_cf=False).q, loaded("in.nc", decode_cf=False).q
    )
    assert xarray.open_dataset("out/t.vxw").t.dtype == source.t.dtype
    assert "crs" not in xarray.open_dataset("out/t.vxw", drop_variables="crs")

    halved = {name: slice(None, None, 2) for name in ["level", "lat", "lon"]}
    xarray.testing.assert_identical(xarray.open_dataset("out/t.vxw", level=1).t, source.t.isel(halved))
    assert voxwave.open("out/t.vxw", level=1).axes[1].values == tuple(source.level.values[::2])
    for picks in [
        dict(time=1, lat=[9, 2, 2]),
        dict(time=-1, level=0, lat=3, lon=4),
        dict(time=[0, 3], lon=[5, 1], lat=slice(9, 2, -3)),
    ]:
        xarray.testing.assert_identical(xarray.open_dataset("out/t.vxw").t.isel(picks), source.t.isel(picks))
    xarray.open_dataset("out/t.vxw").to_netcdf("again.nc")
    xarray.testing.assert_identical(loaded("again.nc").t, source.t)


def test_it_decodes_only_what_is_asked_for():
    values = waves(3, 40, 200, 200, dtype="i2")
    climate("in.nc", {"t": (values, {})})
    run("compress in.nc --frames-together 1")
    damaged = bytearray(Path("in.vxw").read_bytes())
    damaged[len(damaged) * 5 // 6] ^= 1
    Path("in.vxw").write_bytes(damaged)
    lazy = pickle.loads(pickle.dumps(xarray.open_dataset("in.vxw").t))
    np.testing.assert_array_equal(lazy.sel(time="2001-01")[0], values[0])
    chunked = xarray.open_dataset("in.vxw", chunks={}).t
    assert chunked.data.chunksize == voxwave.open("in.vxw").chunks and chunked[1].sum() == values[1].sum()
    with pytest.raises(voxwave.FormatError):
        lazy.load()


def test_strings_booleans_and_complex_numbers():
    coordinates = {"member": ["a", "bü"], "code": ("member", np.array([b"x", b"yz"]))}
    source = xarray.Dataset({"mask": (("member", "y", "x"), waves(2, 9, 8) > 50)}, coordinates)
    source.to_netcdf("in.nc")
    run("compress in.nc")
    xarray.testing.assert_identical(xarray.open_dataset("in.vxw"), loaded("in.nc"))
    for values in [waves(9, 8) * 1j, waves(9, 8) > 50]:
        voxwave.save("a.vxw", values)
        np.testing.assert_array_equal(xarray.open_dataarray("a.vxw").values, values, strict=True)


def test_a_scan_has_its_real_values_and_its_positions():
    image = nibabel.Nifti1Image(
        waves(9, 8, 7, dtype="i2"), nibabel.affines.from_matvec(np.diag([-2.0, 3, 4]), [5, 6, 7])
    )
    image.header.set_slope_inter(0.5, -10)
    nibabel.save(image, "in.nii")
    run("compress in.nii")
    assert xarray.open_dataarray("in.vxw").sel(x=1, y=9, z=19) == nibabel.load("in.nii").get_fdata()[2, 1, 3]

    scanner.write_series("pet", waves(6, 8, 9, dtype="i2"), lambda z: dict(RescaleSlope=1 + z, RescaleIntercept=z / 2))
    run("compress pet")
    run("convert pet -o pet.nii")
    real = by_nibabel("pet.nii")[0].T
    np.testing.assert_array_equal(xarray.open_dataarray("pet.vxw")[[4, 1], 2], real[[4, 1], 2])
    np.testing.assert_array_equal(xarray.open_dataarray("pet.vxw", level=1), real[::2, ::2, ::2])


def test_public_files(public):
    for name in ["ostia_monthly.nc", "pop.nc", "tos_O1_2001-2002.nc"]:
        run(f"compress {public}/netcdf/{name} -o {name}/")
        xarray.testing.assert_identical(xarray.open_dataset(name, engine="voxwave"), loaded(public / "netcdf" / name))
