from pathlib import Path

import imagecodecs
import nibabel
import numpy as np
import pytest
import SimpleITK as itk
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from tools import assert_restores, axis_names, compressed, decoded, described, noise, run, warnings

LENGTHS = dict(T=5, Z=6, C=2, Y=8, X=7, S=3, R=9)
NAMES = dict(R="position", T="time", Z="z", Y="y", X="x", C="channel", S="colour")
CASES = [("imagej", own) for own in ["TYX", "ZYX", "CYX", "TCYX", "TZCYX", "TYXS"]]
CASES += [("ome", own) for own in ["TYX", "CZYX", "ZTYX", "CTZYX", "TSYX"]]
CASES += [("shaped", own) for own in ["TYX", "CYX", "ZTYX", "CZYX", "ZYXC", "RTZYX", "TYXS", "ZXY"]]


def arranged(values, axes):
    order = [letter for letter in NAMES if letter in axes]
    return values.transpose([axes.index(letter) for letter in order]), order


@pytest.mark.parametrize(("kind", "axes"), CASES)
def test_the_axes_of_a_description_are_read_and_written(kind, axes):
    values = noise(*[LENGTHS[letter] for letter in axes], dtype="u1")
    colours = {"photometric": "rgb" if "S" in axes else "minisblack"}
    tifffile.imwrite("a.tif", values, metadata={"axes": axes}, **{kind: True}, **colours)
    expected, order = arranged(values, axes)
    assert_array_equal(compressed("a.tif"), expected)
    assert axis_names("a.vxw") == [NAMES[letter] for letter in order]
    assert_restores("a.tif")
    run("decompress a.vxw --level 1 -o b.tif")
    with tifffile.TiffFile("b.tif") as file:
        coarse = expected[tuple(slice(None, None, 2 if letter in "ZYX" else 1) for letter in order)]
        assert_array_equal(file.asarray(), coarse)
        assert "Z" in axes or file.series[0].axes.replace("S", "C").startswith("".join(order).replace("S", "C"))
    assert_array_equal(compressed("b.tif"), coarse)
    assert axis_names("a.vxw") == [NAMES[letter] for letter in order]


def test_four_frames_that_tifffile_took_for_a_colour_are_still_time():
    film = noise(4, 8, 7, dtype="u2")
    tifffile.imwrite("a.tif", film, metadata={"axes": "TYX"}, photometric="rgb", planarconfig="separate")
    assert_array_equal(compressed("a.tif"), film)
    assert axis_names("a.vxw") == ["time", "y", "x"]


@pytest.mark.parametrize("kind", ["ome", "shaped"])
@pytest.mark.parametrize("depths", [(5, 5, 5), (5, 6)])
def test_series_of_one_shape_are_an_axis_and_others_are_kept_beside_the_first(kind, depths):
    series = [noise(depth, 8, 7, dtype="u2") + number for number, depth in enumerate(depths)]
    with tifffile.TiffWriter("a.tif", **{kind: True}) as file:
        for values in series:
            file.write(values, metadata={"axes": "ZYX"}, photometric="minisblack")
    are_alike = len(set(depths)) == 1
    assert_array_equal(compressed("a.tif"), series if are_alike else series[0])
    assert_restores("a.tif")
    assert ("other series" in warnings("convert a.tif -o b.nii")) != are_alike


def test_each_axis_of_ome_has_its_unit_and_planes_give_the_time():
    sizes = {
        "PhysicalSizeX": 200,
        "PhysicalSizeXUnit": "nm",
        "PhysicalSizeY": 0.3,
        "PhysicalSizeZ": 0.002,
        "PhysicalSizeZUnit": "mm",
    }
    planes = {"DeltaT": [0, 1, 500, 501, 1000, 1001], "DeltaTUnit": ["ms"] * 6}
    tifffile.imwrite(
        "a.tif", noise(3, 2, 8, 7, dtype="u2"), ome=True, metadata={"axes": "TZYX", "Plane": planes} | sizes
    )
    run("convert a.tif -o b.nii")
    header = nibabel.load("b.nii").header
    assert header.get_xyzt_units() == ("micron", "sec")
    assert_allclose(header.get_zooms(), [0.2, 0.3, 2, 0.5])


def test_each_axis_of_imagej_has_its_unit():
    metadata = {
        "axes": "TZYX",
        "unit": "mm",
        "yunit": "\\u00B5m",
        "zunit": "cm",
        "spacing": 2,
        "finterval": 250,
        "tunit": "ms",
    }
    tifffile.imwrite("a.tif", noise(2, 5, 8, 7, dtype="u2"), imagej=True, resolution=(2, 0.01), metadata=metadata)
    compressed("a.tif")
    assert_allclose([axis["step"] for axis in described("a.vxw")["axes"]], [0.25, 20, 0.1, 0.5])


@pytest.mark.parametrize(
    ("pattern", "axes"),
    [
        ("z{Z:03}_ch{C}.tif", "ZC"),
        ("exp2_C{C}-T{T}-Z{Z}.tif", "TZC"),
        ("img_channel{C:03}_position{R:03}_time{T:09}_z000.tif", "RTC"),
        ("cells_w{C}_s{R}_t{T}.TIF", "RTC"),
        ("frame{T}.tif", "T"),
        ("scan{Z}_ch{C}.tif", "ZC"),
        ("s{Z}.tif", "Z"),
    ],
)
def test_the_numbers_in_file_names_are_axes(pattern, axes):
    values = noise(*[dict(R=2, T=3, Z=11, C=2)[letter] for letter in axes], 8, 7, dtype="u2")
    Path("in").mkdir()
    for place in np.ndindex(values.shape[:-2]):
        tifffile.imwrite(Path("in", pattern.format(**dict(zip(axes, place, strict=True)))), values[place])
    expected, order = arranged(values, axes + "YX")
    assert_array_equal(compressed("in"), expected)
    assert axis_names("a.vxw") == [NAMES[letter] for letter in order]
    assert_restores("in")


def test_a_missing_file_shifts_no_channel():
    values = noise(3, 8, 7, 2, dtype="u2")
    values[1, ..., 0] = 0
    Path("in").mkdir()
    for z, channel in set(np.ndindex(3, 2)) - {(1, 0)}:
        tifffile.imwrite(f"in/z{z}_ch{channel}.tif", values[z, ..., channel])
    assert "lacks" in warnings("compress in")
    assert_array_equal(decoded("in.vxw"), values)


@pytest.mark.parametrize("channels", [2, 4])
def test_only_opacity_is_written_as_opacity(channels):
    values = noise(8, 7, channels, dtype="u2")
    np.save("stains.npy", values)
    Path("picture.png").write_bytes(imagecodecs.png_encode(values))
    for source, is_opacity in [("stains.npy", False), ("picture.png", True)]:
        run(f"convert {source} -f -o a.tif")
        with tifffile.TiffFile("a.tif") as file:
            assert_array_equal(file.asarray(), values)
            assert any(file.pages.first.extrasamples) == is_opacity
        run(f"convert {source} -f -o a.jp2")
        assert (b"cdef" in Path("a.jp2").read_bytes()) == is_opacity
        assert ("transparency" in warnings("convert a.tif -f -o a.png")) != is_opacity


@pytest.mark.parametrize(("channels", "dtype"), [(3, "f4"), (4, "u2"), (5, "u2")])
def test_itk_finds_every_channel_and_they_stay_channels(channels, dtype):
    values = noise(3, 8, 7, channels, dtype=dtype)
    np.save("stains.npy", values)
    run("convert stains.npy --axes zyxc -o a.tif")
    assert_array_equal(itk.GetArrayFromImage(itk.ReadImage("a.tif")), values)
    assert_array_equal(compressed("a.tif"), values)
    assert axis_names("a.vxw")[-1] == "channel"
