"""Zarr and OME-Zarr against zarr-python, xarray and the models of the OME specification."""

import json
import shutil
from pathlib import Path

import nibabel
import numcodecs
import numpy as np
import pytest
import xarray
import zarr
from ome_zarr_models.v05.image import Image
from ome_zarr_models.v05.image_label import ImageLabel
from tools import (
    assert_equal,
    axis_names,
    compressed,
    contents,
    decoded,
    described,
    listed,
    refusal,
    run,
    warnings,
    waves,
)
from zarr import codecs
from zarr.codecs import numcodecs as wrapped

from voxwave.numcodecs import Voxwave
from voxwave.zarr import VoxwaveCodec

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")

SHAPE, CHUNKS = (9, 37, 50), (4, 16, 32)
VERSION_2 = [
    dict(compressors=None, dtype=">i2"),
    dict(compressors=numcodecs.Blosc("lz4", shuffle=1), order="F"),
    dict(compressors=numcodecs.Blosc("zstd", shuffle=2), chunk_key_encoding={"name": "v2", "separator": "/"}),
    dict(compressors=numcodecs.Blosc("blosclz"), dtype="f8", fill_value=np.nan),
    dict(compressors=numcodecs.Zlib(), filters=[numcodecs.Delta("i2")]),
    dict(compressors=numcodecs.GZip(), filters=[numcodecs.Shuffle(2), numcodecs.CRC32()]),
    dict(compressors=numcodecs.Zstd(), dtype="f4", filters=[numcodecs.FixedScaleOffset(50, 10, "f4", "i2")]),
    dict(compressors=numcodecs.LZ4(), dtype="f4", filters=[numcodecs.BitRound(5)]),
    dict(compressors=numcodecs.BZ2(), dtype="?", fill_value=True),
    dict(compressors=numcodecs.LZMA(), dtype="c8", fill_value=None),
    dict(compressors=Voxwave()),
    dict(compressors=Voxwave(), dtype=">u2", order="F"),
]
VERSION_3 = [
    dict(dtype="f2", fill_value=np.inf),
    dict(compressors=[codecs.GzipCodec(), codecs.Crc32cCodec()], serializer=codecs.BytesCodec(endian="big")),
    dict(
        compressors=codecs.BloscCodec(),
        filters=[codecs.TransposeCodec(order=(2, 0, 1))],
        dtype="u8",
        fill_value=2**64 - 1,
    ),
    dict(shards=(8, 32, 64), chunk_key_encoding={"name": "default", "separator": "."}),
    dict(shards={"shape": (4, 48, 32), "index_location": "start"}, filters=[codecs.TransposeCodec(order=(1, 0, 2))]),
    dict(serializer=codecs.ShardingCodec(chunk_shape=(2, 8, 16), codecs=[codecs.ShardingCodec(chunk_shape=(1, 4, 8))])),
    dict(filters=[wrapped.Delta(dtype="int16")], compressors=[wrapped.Zlib(), wrapped.Fletcher32()]),
    dict(dtype="c16", fill_value=1 + 2j),
    dict(serializer=VoxwaveCodec(), compressors=None, shards=(8, 16, 64)),
    dict(serializer=VoxwaveCodec(max_error=2, rewritable=True), compressors=None, dtype="f4"),
]


@pytest.mark.parametrize("version, variants", [(2, VERSION_2), (3, VERSION_3)])
def test_codecs_layouts_and_fill_values(version, variants):
    group = zarr.open_group("in.zarr", mode="w", zarr_format=version)
    for number, variant in enumerate(variants):
        array = group.create_array(f"v{number}", **dict(shape=SHAPE, chunks=CHUNKS, dtype="i2", fill_value=7) | variant)
        array[:5, :30] = waves(5, 30, 50, dtype=array.dtype)
    run("compress in.zarr --verify")
    for name, array in group.arrays():
        expected = array[...]
        assert_equal(decoded(f"in-vxw/{name}.vxw"), expected)
        run(f"decompress in-vxw/{name}.vxw")
        assert_equal(zarr.open_array(f"in-vxw/{name}.zarr/0")[...], expected)
    assert_equal(compressed("in.zarr/v1"), group["v1"][...])


@pytest.mark.parametrize("version", [2, 3])
def test_a_store_of_xarray_keeps_its_coordinates(version):
    values = waves(6, 3, 20, 30)
    values[0, 0, :3] = np.nan
    coordinates = dict(
        time=np.arange("2020-01", "2020-07", dtype="M8[M]").astype("M8[ns]"),
        band=["red", "grün", "blue"],
        y=("y", 500 - 30.0 * np.arange(20), {"units": "m"}),
        x=("x", 30.0 * np.arange(30), {"units": "m"}),
        sensor=("band", np.array(["a", "bb", ""], object)),
    )
    source = xarray.Dataset(
        {"r": (list(coordinates)[:4], values, {"range": [0.5, np.inf]})}, coordinates, {"title": "t"}
    )
    encoding = (
        {"r": dict(dtype="i2", scale_factor=0.01, _FillValue=-1)} if version == 2 else {"r": dict(_FillValue=-9.5)}
    )
    source.to_zarr("in.zarr", zarr_format=version, encoding=encoding)
    run("compress in.zarr")
    assert axis_names("in.vxw") == ["time", "channel", "y", "x"]
    assert (described("in.vxw")["spacing"], described("in.vxw")["padding"]) == ([30, 30], -1 if version == 2 else -9.5)
    run("decompress in.vxw -o back.nc")
    xarray.testing.assert_identical(xarray.load_dataset("back.nc"), xarray.open_zarr("in.zarr").load())
    assert "cannot hold: the coordinates" in warnings("decompress in.vxw -o back.zarr")
    levels = [name for name in zarr.open_group("back.zarr") if name != "0"]
    np.testing.assert_array_equal(
        xarray.open_zarr("back.zarr", drop_variables=levels)["0"], xarray.open_zarr("in.zarr").r
    )


def write_image(group, values, axes, version, **more):
    axes = [dict(name=own[0], type=own[1]) | ({"unit": own[2]} if own[2:] else {}) for own in axes]
    datasets = []
    for level in range(2):
        scale = [5, 1, 2, 0.5 * 2**level, 0.25 * 2**level][-values.ndim :]
        place = [
            {"type": "scale", "scale": scale},
            {"type": "translation", "translation": [10, 0, 3, -4, 5][-values.ndim :]},
        ]
        names = dict(dimension_names=[own["name"] for own in axes]) if version == 3 else {}
        group.create_array(f"s{level}", data=values[..., :: 2**level, :: 2**level], **names)
        datasets.append(dict(path=f"s{level}", coordinateTransformations=place))
    ome = dict(multiscales=[dict(name="cells", axes=axes, datasets=datasets)], **more)
    group.attrs.update({"ome": ome | {"version": "0.5"}} if version == 3 else ome)


def microscopy(version=3):
    values, masks = waves(2, 3, 6, 70, 90, dtype="u2", top=4000), waves(6, 70, 90, dtype="u4", top=5)
    space = [(name, "space", "micrometer") for name in "zyx"]
    window = dict(min=0, max=4095, start=5, end=900)
    omero = dict(channels=[dict(label=name, color="00FF00", window=window) for name in ["a", "b", "ç"]])
    root = zarr.open_group("in.ome.zarr", mode="w", zarr_format=version)
    write_image(root, values, [("t", "time", "millisecond"), ("c", "channel"), *space], version, omero=omero)
    labels = root.create_group(
        "labels", attributes={"ome": {"labels": ["nuclei"]}} if version == 3 else {"labels": ["nuclei"]}
    )
    colours = {"image-label": {"colors": [{"label-value": 1, "rgba": [255, 0, 0, 255]}]}}
    write_image(labels.create_group("nuclei"), masks, space, version, **colours)
    return values, masks


def pyramid(path):
    """The levels, and the metadata once the specification's models have accepted it."""
    group = zarr.open_group(path, mode="r")
    (ImageLabel if "/labels/" in str(path) else Image).from_zarr(group)
    ome = group.attrs["ome"]
    return [group[own["path"]] for own in ome["multiscales"][0]["datasets"]], ome


def place(ome, level):
    return [own[own["type"]] for own in ome["multiscales"][0]["datasets"][level]["coordinateTransformations"]]


@pytest.mark.parametrize("version", [2, 3])
def test_an_image_keeps_its_axes_channels_and_labels(version):
    values, masks = microscopy(version)
    assert [name for name, own in listed("in.ome.zarr").items() if own["large"]] == ["s0"]
    assert "nuclei" in warnings("compress in.ome.zarr/ --verify")
    info = described("in.ome.vxw")
    assert axis_names("in.ome.vxw") == ["time", "channel", *"zyx"] and info["axes"][1]["labels"] == ["a", "b", "ç"]
    assert [info["axes"][0][key] for key in ["step", "start", "unit"]] == [5, 10, "ms"]
    assert (info["spacing"], info["spacing_unit"], info["label_images"]) == ([2, 0.5, 0.25], "um", ["nuclei"])
    assert_equal(decoded("in.ome.vxw", "--variable labels/nuclei"), masks)
    assert "cannot hold: the attributes; the labels" in warnings("decompress in.ome.vxw -o a.nrrd").replace(
        ' the start of the axis "time"', ""
    )
    assert_equal(compressed("in.ome.zarr --variable s1"), values[..., ::2, ::2])
    assert described("a.vxw")["spacing"] == [2, 1, 0.5]
    assert "kept exactly" in warnings("compress in.ome.zarr --variable labels/nuclei -fo a.vxw --max-error 2")

    assert warnings("decompress in.ome.vxw -o back.zarr") == ""
    (levels, ome), (label_levels, labelling) = pyramid("back.zarr"), pyramid("back.zarr/labels/nuclei")
    assert len(levels) == 3 and [own["label"] for own in ome["omero"]["channels"]] == ["a", "b", "ç"]
    for level in range(3):
        picks = (..., *[slice(None, None, 2**level)] * 3)
        assert_equal(levels[level][...], values[picks])
        assert_equal(label_levels[level][...], masks[picks])
    assert place(ome, 1) == [[5, 1, 4, 1, 0.5], [10, 0, 3, -4, 5]]
    assert [own.get("unit") for own in ome["multiscales"][0]["axes"]] == ["millisecond", None] + ["micrometer"] * 3
    assert labelling["image-label"]["colors"][0]["label-value"] == 1

    run("decompress in.ome.vxw -o part.zarr --region 1:,1:,1:,3:,4:")
    (levels, ome), (label_levels, _) = pyramid("part.zarr"), pyramid("part.zarr/labels/nuclei")
    assert_equal(levels[1][...], values[1:, 1:, 1::2, 3::2, 4::2])
    assert_equal(label_levels[0][...], masks[1:, 3:, 4:])
    assert place(ome, 0)[1] == [15, 0, 5, -2.5, 6] and len(ome["omero"]["channels"]) == 2


@pytest.mark.parametrize("codec", ["zstd", "voxwave"])
def test_the_pyramid_has_the_levels_of_the_stream(codec):
    np.save("in.npy", waves(20, 300, 270))
    run("compress in.npy -o a.vxw --psnr 45")
    run(f"decompress a.vxw -o out.zarr --zarr-codec {codec}")
    levels, _ = pyramid("out.zarr")
    assert [own["name"] for own in json.loads(Path("out.zarr/0/zarr.json").read_text())["codecs"]][-1] == codec
    for number, level in enumerate(levels):
        assert_equal(level[...], decoded("a.vxw", f"--level {number}"))
    assert len(levels) == 5 and not np.array_equal(levels[1][...], levels[0][::2, ::2, ::2])
    run("compress out.zarr -o again.vxw")
    assert described("again.vxw")["ever_lossy"]


@pytest.mark.parametrize(
    "axes, shape, arranged",
    [
        ("y,x,colour", (40, 50, 3), lambda own: own.transpose(2, 0, 1)),
        ("x", (70,), lambda own: own[None]),
        ("c,t,y,x", (2, 3, 9, 8), lambda own: own.swapaxes(0, 1)),
        ("echo,t,y,x,c", (2, 3, 9, 8, 4), lambda own: own.transpose(1, 0, 4, 2, 3).reshape(3, 8, 9, 8)),
    ],
)
def test_axes_take_the_order_that_ome_demands(axes, shape, arranged):
    np.save("in.npy", waves(*shape, dtype="u1"))
    run(f"convert in.npy --axes {axes} -o out.zarr")
    assert_equal(pyramid("out.zarr")[0][0][...], arranged(np.load("in.npy")))


def test_a_scan_has_its_real_values_and_keeps_its_affine():
    affine = np.array([[0, -2.0, 0, 10], [1.5, 0, 0, -20], [0, 0, 3, 30], [0, 0, 0, 1]])
    image = nibabel.Nifti1Image(waves(40, 8, 7, dtype="i2"), affine)
    image.header.set_slope_inter(1, -1024)
    image.header.set_xyzt_units("mm")
    nibabel.save(image, "in.nii")
    run("compress in.nii")
    assert "no orientation" in warnings("decompress in.vxw -o out.zarr")
    levels, ome = pyramid("out.zarr")
    np.testing.assert_array_equal(levels[1][...].T, nibabel.load("in.nii").get_fdata()[::2, ::2, ::2])
    assert place(ome, 0)[0] == [3, 2, 1.5]
    run("convert out.zarr -o back.nii")
    np.testing.assert_allclose(nibabel.load("back.nii").affine, affine)


def test_only_a_store_is_replaced_and_then_wholly():
    microscopy()
    np.save("in.npy", np.zeros((5, 6)))
    before = contents("in.ome.zarr")
    assert "--force" in refusal("convert in.npy -o in.ome.zarr")
    assert "holds the input" in refusal("convert in.ome.zarr/s0 -fo in.ome.zarr")
    shutil.copytree("in.ome.zarr/s0/c", "other.zarr")
    assert "no Zarr store" in refusal("convert in.npy -fo other.zarr")
    assert "only to .zarr" in refusal("convert in.npy -o a.nii --zarr-codec zstd")
    assert contents("in.ome.zarr") == before
    run("convert in.npy -fo in.ome.zarr")
    assert sorted(map(str, contents("in.ome.zarr"))) == ["0/zarr.json", "zarr.json"] and not list(Path().glob(".*"))


@pytest.mark.parametrize("command", ["decompress", "convert"])
@pytest.mark.parametrize("flags", ["", "--exact"])
def test_a_stream_inside_a_store_does_not_go_with_it(command, flags):
    zarr.create_array("in.zarr", data=waves(5, 20, 30))
    run(f"compress in.zarr -o a.vxw {flags}")
    shutil.move("a.vxw", "in.zarr")
    before = contents("in.zarr")
    assert "holds the input" in refusal(f"{command} in.zarr/a.vxw -fo in.zarr")
    assert contents("in.zarr") == before


def test_exact_gives_the_store_itself_back():
    values, _ = microscopy()
    run("compress in.ome.zarr --exact -o a.vxw")
    run("decompress a.vxw -o back.zarr --level 1")
    run("decompress a.vxw -fo back.zarr")
    assert contents("back.zarr") == contents("in.ome.zarr")
    assert_equal(decoded("a.vxw"), values)


def test_nothing_leads_out_of_a_store():
    def refused(change):
        microscopy()
        change(Path("in.ome.zarr"))
        return refusal("compress in.ome.zarr")

    def move_out(path):
        outside = Path(f"outside-{path.name}").absolute()
        path.rename(outside)
        path.symlink_to(outside)

    def repoint(root):
        (root / "zarr.json").write_text((root / "zarr.json").read_text().replace('"s0"', '"../outside-s0"'))

    for inner in ["s0", "s0/c", "s0/c/0/0/0/0/0", "s0/zarr.json"]:
        assert "leads outside" in refused(lambda root, inner=inner: move_out(root / inner))
    assert "leads outside" in refused(repoint)
    assert "circle" in refused(lambda root: (root / "labels/again").symlink_to(".."))
    assert "the chunk c/0/0/0/0/0" in refused(lambda root: (root / "s0/c/0/0/0/0/0").write_bytes(b"short"))
    assert not list(Path().glob("*.vxw"))


def test_stores_in_a_tree_are_inputs_of_their_own():
    for name in ["tree/a.zarr", "tree/deep/b"]:
        zarr.create_array(name, data=waves(5, 20, 30))
    assert "2 compressed, 0 failed, 0 skipped" in run("compress tree").stdout
    assert_equal(decoded("tree-vxw/deep/b.vxw"), waves(5, 20, 30))


def test_public_stores(public):
    for store in (public / "ome-zarr").iterdir():
        source = zarr.open_group(store, mode="r")
        finest = source.attrs.get("ome", source.attrs)["multiscales"][0]["datasets"][0]
        assert_equal(compressed(store), source[finest["path"]][...])
        run("decompress a.vxw -fo back.zarr")
        levels, ome = pyramid("back.zarr")
        assert_equal(levels[0][...], source[finest["path"]][...])
        assert place(ome, 0) == [finest["coordinateTransformations"][0]["scale"]]
        (name,) = described("a.vxw")["label_images"]
        assert_equal(pyramid(f"back.zarr/labels/{name}")[0][0][...], source[f"labels/{name}/0"][...])
