"""netCDF against netCDF4 and xarray."""

import gzip
from pathlib import Path

import netCDF4
import nibabel
import numpy as np
import pytest
import xarray
from tools import (
    assert_equal,
    assert_restores,
    axis_names,
    compressed,
    decoded,
    described,
    listed,
    refusal,
    run,
    warnings,
    waves,
)

FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC", "NETCDF4"]
DIMENSIONS = ("time", "level", "lat", "lon")


def variable(file, name, values, dimensions, settings={}, **attributes):  # noqa: B006
    values = np.asarray(values)
    kind = str if values.dtype.kind == "O" else values.dtype
    own = file.createVariable(name, kind, dimensions, fill_value=attributes.pop("_FillValue", None), **settings)
    own.setncatts(attributes)
    own.set_auto_maskandscale(False)
    own[(slice(None),) * values.ndim] = values


def climate(path, variables, format="NETCDF4", **settings):
    """`variables` has the values and the attributes of each."""
    times, levels, rows, columns = next(iter(variables.values()))[0].shape
    with netCDF4.Dataset(path, "w", format=format) as file:
        file.setncatts({"title": 'Wärme "=1+1"', "empty": "", "version": np.int16(3), "box": [1.5, 2.5]})
        for name, length in zip([*DIMENSIONS, "bnds"], [None, levels, rows, columns, 2], strict=True):
            file.createDimension(name, length)
        days = np.cumsum(np.arange(times) % 3 + 29.0)
        variable(file, "time", days, "time", units="days since 2001-01-01", calendar="standard", bounds="time_bnds")
        variable(file, "time_bnds", days[:, None] + [-1, 1], ("time", "bnds"))
        variable(file, "level", (1000 * 0.8 ** np.arange(levels)).astype("f4"), "level", units="hPa")
        variable(file, "lat", 60 - 0.5 * np.arange(rows, dtype="f4"), "lat", units="degrees_north")
        variable(file, "lon", 0.25 * np.arange(columns), "lon", units="degrees_east")
        variable(file, "crs", np.int32(0), (), grid_mapping_name="latitude_longitude", semi_major_axis=6371e3)
        variable(file, "weights", np.cos(np.arange(rows) / 50), "lat", long_name="a small one")
        for name, (values, attributes) in variables.items():
            variable(file, name, values, DIMENSIONS, settings, grid_mapping="crs", **attributes)


def stored(path, name):
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return file[name][...]


def loaded(path, **options):
    return xarray.load_dataset(path, engine="netcdf4", **options)


@pytest.mark.parametrize("format", FORMATS)
def test_one_variable_comes_back_with_all_around_it(format):
    values = waves(5, 3, 21, 35, dtype="i2")
    climate("in.nc", {"t": (values, dict(units="K", scale_factor=0.5, add_offset=200.0, _FillValue=-99))}, format)
    assert_equal(compressed("in.nc"), values)
    info = described("a.vxw")
    assert [(own["name"], own["dimension"]) for own in info["axes"]] == list(
        zip(["time", *"zyx"], DIMENSIONS, strict=True)
    )
    assert (info["variable"], info["value_unit"], info["scaling"], info["padding"]) == ("t", "K", [[0.5, 200]], -99)
    time, level, lat, _ = info["axes"]
    assert (time["unit"], time["values"]) == ("days since 2001-01-01", list(stored("in.nc", "time")))
    assert (level["values"], lat["step"], lat["unit"]) == (list(stored("in.nc", "level")), 0.5, "degrees_north")
    if format.startswith("NETCDF3"):
        assert_restores("in.nc")
    run("decompress a.vxw -o back.nc")
    xarray.testing.assert_identical(loaded("back.nc"), loaded("in.nc"))
    xarray.testing.assert_identical(loaded("back.nc", decode_cf=False), loaded("in.nc", decode_cf=False))
    assert loaded("back.nc").encoding["unlimited_dims"] == {"time"}

    run("decompress a.vxw -o part.nc --level 1 --region 1:4,:,3:9,2:")
    part = dict(time=slice(1, 4), level=slice(0, None, 2), lat=slice(6, 18, 2), lon=slice(4, None, 2))
    xarray.testing.assert_identical(loaded("part.nc"), loaded("in.nc").isel(part))
    with netCDF4.Dataset("part.nc", "a") as file:
        file["t"][3] = 250
    assert loaded("part.nc", decode_times=False).sizes["time"] == 4


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_several_variables_go_into_a_folder(format):
    arrays = {name: waves(3, 2, 19, 23, dtype=dtype) for name, dtype in [("u", "f4"), ("U", "f8"), ("q+1", "i1")]}
    climate("in.nc", {name: (values, {"long_name": name}) for name, values in arrays.items()}, format)
    assert [name for name, own in listed("in.nc").items() if own["large"]] == list(arrays)
    assert listed("in.nc")["lat"] == dict(
        name="lat", shape=[19], dtype="f32", dimensions=["lat"], value_unit="degrees_north", large=False
    )
    assert "* q+1" in run("info in.nc").stdout
    assert "one of u, U, q+1" in refusal("compress in.nc -o a.vxw")
    assert "--variable" in refusal("convert in.nc -o a.npy")
    assert all(name in refusal("compress in.nc --variable w") for name in [*arrays, "lat"])
    assert not list(Path().glob("*.vxw"))

    assert "3 compressed" in run("compress in.nc --verify").stdout
    run("compress in.nc -o out")
    for folder in ["in-vxw", "out"]:
        assert sorted(own.name for own in Path(folder).iterdir()) == ["U-2.vxw", "q+1.vxw", "u.vxw"]
    for stream in ["u", "U-2", "q+1"]:
        run(f"decompress out/{stream}.vxw")
    together = xarray.merge(map(loaded, Path("out").glob("*.nc")), compat="identical", combine_attrs="identical")
    xarray.testing.assert_identical(together, loaded("in.nc"))
    assert_equal(compressed("in.nc --variable U"), arrays["U"])


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("scale, bound", [(0.01, 0.05), (0.002, 0.1), (4.0, 9.0), (-0.25, 1.0), (2.5, 2.0)])
def test_a_bound_is_in_the_units_of_the_variable(kind, scale, bound):
    values = waves(2, 6, 40, 50, dtype="i2", top=9000)
    climate("in.nc", {"t": (values, dict(scale_factor=kind(scale), add_offset=kind(273.15)))})
    run(f"compress in.nc -o a.vxw --max-error {bound} --verify")
    run("decompress a.vxw -o back.nc")
    error = np.abs(loaded("back.nc").t.values.astype(float) - loaded("in.nc").t.values).max()
    assert bound - 1.01 * abs(scale) <= error <= bound
    assert error == pytest.approx(described("a.vxw")["max_real_error"], rel=1e-2)
    if error:
        assert "after scaling" in run("compare in.nc a.vxw").stdout
        run("convert back.nc -o again.vxw")
        assert described("again.vxw")["ever_lossy"]


@pytest.mark.parametrize(
    "dtype, missing, attributes",
    [
        ("i2", [-1, 201], dict(_FillValue=-1, missing_value=np.int16(201))),
        ("i2", [100, -2, -1], dict(_FillValue=100, missing_value=np.int16([-2, -1]))),
        ("f4", [-0.5, 1e20], dict(_FillValue=1e20, missing_value=np.float32(-0.5))),
        ("u1", range(201, 230), dict(valid_range=np.uint8([0, 200]))),
        ("i2", [-32767], {}),
    ],
)
@pytest.mark.parametrize("memory", ["512M", "2M"])
def test_what_is_missing_stays_missing(dtype, missing, attributes, memory):
    values = waves(1, 400, 40, 36, dtype=dtype, top=200)
    values.flat[5::53] = np.resize(np.array(missing, dtype), values.flat[5::53].size)
    climate("in.nc", {"t": (values, attributes)})
    run(f"compress in.nc -o a.vxw --max-error 6 --memory {memory}")
    run("decompress a.vxw -o back.nc")
    found, is_missing = stored("back.nc", "t"), np.isin(values, np.array(missing, dtype))
    with netCDF4.Dataset("in.nc") as source, netCDF4.Dataset("back.nc") as back:
        np.testing.assert_array_equal(back["t"][...].mask, source["t"][...].mask)
    np.testing.assert_array_equal(found[is_missing], values[is_missing])
    assert 3 < np.abs(found.astype(float) - values).max() <= 6


def test_an_unlimited_dimension_may_end_inside_a_chunk():
    climate("in.nc", {"t": (waves(7, 5, 90, 100), {})})
    run("convert in.nc -o back.nc")
    xarray.testing.assert_identical(loaded("back.nc"), loaded("in.nc"))


def test_flags_are_never_lossy_and_two_gaps_in_the_data_are_refused():
    values = waves(2, 3, 30, 30, dtype="i1")
    climate("in.nc", {"t": (values, dict(flag_masks=np.int8([1, 2, 4]), flag_meanings="a b c"))})
    assert "kept exactly" in warnings("compress in.nc -o a.vxw --max-error 5")
    assert_equal(decoded("a.vxw"), values)
    climate("in.nc", {"t": (values, dict(missing_value=np.int8([55, 60])))})
    assert "[55.0, 60.0]" in refusal("compress in.nc -o b.vxw --max-error 5")


def test_unsigned_bytes_characters_and_lone_records():
    values = waves(7, 9, 11, dtype="u1", top=250)
    with netCDF4.Dataset("in.nc", "w", format="NETCDF3_CLASSIC") as file:
        for name, length in dict(time=None, station=9, x=11, letters=3).items():
            file.createDimension(name, length)
        variable(file, "v", values.view("i1"), ("time", "station", "x"), _Unsigned="true", _FillValue=-1)
        variable(file, "station", np.array([list(f"s{own}") + [""] for own in range(9)], "S1"), ("station", "letters"))
    assert_equal(compressed("in.nc"), values)
    assert described("a.vxw")["padding"] == 255
    assert_restores("in.nc")
    run("decompress a.vxw -o part.nc --region :,2:5,:")
    xarray.testing.assert_identical(loaded("part.nc"), loaded("in.nc").isel(station=slice(2, 5)))

    bytes_ = Path("in.nc").read_bytes()
    Path("open.nc").write_bytes(bytes_[:4] + b"\xff" * 4 + bytes_[8:])
    Path("in.nc.gz").write_bytes(gzip.compress(bytes_))
    for source in ["open.nc", "in.nc.gz"]:
        assert_equal(compressed(source), values)
    run("decompress a.vxw -o back.nc")
    assert Path("back.nc").read_bytes() == bytes_


def test_groups_strings_curved_grids_and_short_variables():
    values = waves(4, 3, 70, 80)
    with netCDF4.Dataset("in.nc", "w") as file:
        file.setncattr_string("authors", ["a", "ü"])
        file.history = "long " * 20_000
        for name, length in dict(time=None, member=3, nj=70, ni=80).items():
            file.createDimension(name, length)
        variable(file, "time", np.arange(6), "time", units="hours since 2020-01-01")
        variable(file, "member", np.array(["a", "bü", ""], object), "member")
        for name in ["lat", "lon"]:
            variable(file, name, waves(70, 80, dtype="f8") + len(name), ("nj", "ni"))
        group = file.createGroup("run/one")
        group.note = "inner"
        variable(group, "ni", waves(3, dtype="u8"), "member")
        variable(
            group,
            "sst",
            values,
            ("time", "member", "nj", "ni"),
            dict(zlib=True, chunksizes=(3, 2, 16, 9)),
            coordinates="lat lon",
            _FillValue=np.nan,
        )
        records = file.createCompoundType(np.dtype([("a", "i4"), ("b", "f8")]), "record")
        file.createVariable("log", records, "member")
    assert "log (records)" in warnings("compress in.nc -o a.vxw")
    assert axis_names("a.vxw") == ["time", "member", "y", "x"]
    assert described("a.vxw")["axes"][1]["labels"] == ["a", "bü", ""]
    assert_equal(decoded("a.vxw"), stored("in.nc", "run/one/sst"))
    for name in ["/run/one/sst", "sst"]:
        run(f"convert in.nc --variable {name} -f -o back.nc")
    back, root = loaded("back.nc"), loaded("in.nc", drop_variables="log")
    assert back.attrs == root.attrs | {"note": "inner"} and back.sst.dims == ("time", "member", "nj", "ni")
    for name in ["time", "member", "lat", "lon"]:
        xarray.testing.assert_identical(back.sst.coords[name].variable, root[name].variable)
    run("decompress a.vxw -o all.nc")
    assert_equal(stored("all.nc", "run_one_ni" if "run_one_ni" in loaded("all.nc") else "ni_1"), waves(3, dtype="u8"))

    run("compress in.nc -fo a.vxw --strip-metadata")
    run("decompress a.vxw -fo back.nc")
    assert loaded("back.nc").attrs == {} and set(loaded("back.nc").coords) == {"time", "member", "lat", "lon"}


@pytest.mark.parametrize(
    "dimensions, names",
    [
        ("time lat lon", "time y x"),
        ("lat lon time", "y x time"),
        ("depth time lat lon", "depth time y x"),
        ("band y x", "channel y x"),
        ("a b z y x", "a b z y x"),
        ("time", "x"),
        ("time station", "time x"),
    ],
)
def test_axes_follow_the_dimensions(dimensions, names):
    dimensions = dimensions.split()
    source = xarray.Dataset({"v": (dimensions, waves(*[6, 7, 5, 8, 9][: len(dimensions)]))})
    source.to_netcdf("in.nc")
    assert_equal(compressed("in.nc"), source.v.values)
    assert axis_names("a.vxw") == names.split()
    run("decompress a.vxw -o back.nc")
    xarray.testing.assert_identical(loaded("back.nc"), source)


@pytest.mark.parametrize("columns", [[[-2, 0, 0], [0, 1.5, 0], [0, 0, 3]], [[0, 2, 0], [1.5, 0, 0], [0, 1, 3]]])
def test_a_scan_keeps_its_place_and_its_values_through_netcdf(columns):
    affine = nibabel.affines.from_matvec(np.array(columns, float).T, [10, -20, 30])
    image = nibabel.Nifti1Image(waves(9, 8, 7, 3, dtype="i2"), affine)
    image.header.set_slope_inter(0.5, -10)
    image.header.set_xyzt_units("mm", "sec")
    nibabel.save(image, "in.nii")
    run("convert in.nii -o scan.nc")
    scan = loaded("scan.nc").data
    assert scan.dims == ("time", "z", "y", "x") and scan.x.units == "mm"
    np.testing.assert_array_equal(scan.values.T, nibabel.load("in.nii").get_fdata())
    assert list(scan.x[:2]) == ([10, 8] if columns[0][0] else [-20, -18])
    run("convert scan.nc -o back.nii")
    np.testing.assert_allclose(nibabel.load("back.nii").affine, affine, atol=1e-6)
    np.testing.assert_array_equal(nibabel.load("back.nii").get_fdata(), scan.values.T)


@pytest.mark.parametrize("name", ["nc4uvt.nc", "ostia_monthly.nc", "pop.nc", "tos_O1_2001-2002.nc"])
def test_public_files(public, name):
    source, as_stored = public / "netcdf" / name, dict(decode_times=False)
    run(f"compress {source} -o out/ --verify")
    for stream in Path("out").iterdir():
        path = described(stream)["variable"]
        assert_equal(decoded(stream), stored(source, path))
        run(f"decompress {stream} -fo back.nc")
        group, _, name = path.rpartition("/")
        xarray.testing.assert_identical(
            loaded("back.nc", **as_stored)[name], loaded(source, group=group or None, **as_stored)[name]
        )
