"""HDF5, Imaris and MINC 2 against h5py and nibabel."""

import gzip
from pathlib import Path

import h5py
import hdf5plugin
import nibabel
import numpy as np
import pytest
from tools import (
    assert_equal,
    assert_same,
    axis_names,
    by_nibabel,
    compressed,
    decoded,
    described,
    listed,
    refusal,
    run,
    warnings,
    waves,
)

import voxwave.hdf5

# netCDF4 offers plugins too, which are linked with its own HDF5.
hdf5plugin.register(force=True)

FILTERS = {
    "none": {},
    "gzip": dict(compression="gzip", shuffle=True, fletcher32=True),
    "lzf": dict(compression="lzf"),
    "szip": dict(compression="szip"),
    "offset": dict(scaleoffset=0),
    "blosc": hdf5plugin.Blosc(cname="blosclz", shuffle=hdf5plugin.Blosc.BITSHUFFLE),
    "blosc2": hdf5plugin.Blosc2(cname="zstd"),
    "bitshuffle": hdf5plugin.Bitshuffle(),
    "lz4": hdf5plugin.LZ4(),
    "zstd": hdf5plugin.Zstd(),
    "bzip2": hdf5plugin.BZip2(),
    "ours": dict(voxwave.hdf5.Filter(), shuffle=True, fletcher32=True),
    "rounded": voxwave.hdf5.Filter(max_error=3),
}


@pytest.mark.parametrize("libver", ["earliest", "latest"])
def test_filters_and_chunk_indices(libver):
    with h5py.File("in.h5", "w", libver=libver) as file:
        for number, (name, options) in enumerate(FILTERS.items()):
            most = [(11, 40, 50), (None, 40, 50), (None, None, 50)][number % 3]
            settings = dict(chunks=(4, 16, 32), maxshape=most, fillvalue=7, **options)
            own = file.create_dataset(f"filters/{name}", (11, 40, 50), "<>"[number % 2] + "i2", **settings)
            own[:7] = waves(7, 40, 50, dtype="i2", top=3000)
    run("compress in.h5 -o out --verify")
    with h5py.File("in.h5") as file:
        for name in FILTERS:
            assert_equal(decoded(f"out/filters_{name}.vxw"), file[f"filters/{name}"][...])


def test_h5py_writes_a_stream_through_the_filter():
    voxwave.save("a.vxw", waves(9, 40, 50))
    with h5py.File("out.h5", "w") as file:
        file.create_dataset("v", data=voxwave.open("a.vxw"), chunks=(4, 32, 32), **voxwave.hdf5.Filter())
    assert_equal(compressed("out.h5"), waves(9, 40, 50))


def test_types_attributes_and_scales_come_back():
    arrays = {own: waves(6, 20, 30, dtype=own) for own in ["u1", "i1", ">u4", "i8", "f2", ">f4", "f8"]}
    arrays |= {own: (waves(6, 20, 30) * (1 + 2j)).astype(own) for own in ["c8", "c16"]}
    arrays["bool"] = waves(6, 20, 30) > 50
    attributes = {"text": "ü", "texts": ["a", "b"], "one": np.float32(2.5), "many": np.arange(3, dtype=">u2")}
    with h5py.File("in.h5", "w", userblock_size=512) as file:
        file.attrs.update(attributes)
        file["entry/depth"] = 2.0 * np.arange(6)
        file["entry/depth"].attrs["units"] = "mm"
        file["entry/depth"].make_scale()
        file["entry/title"] = "a run"
        for name, values in arrays.items():
            own = file.create_dataset(f"entry/{name}", data=values)
            own.attrs.update(attributes)
            own.dims[0].attach_scale(file["entry/depth"])
            own.dims[1].label = "row"
    run("compress in.h5 -o out")
    for stream in Path("out").iterdir():
        run(f"decompress {stream}")
        name = described(stream)["variable"]
        with h5py.File(stream.with_suffix(".h5")) as file:
            assert_equal(file[name][...], arrays[name.removeprefix("entry/")])
            assert (file[name].dims[0][0].name, file[name].dims[1].label) == ("/entry/depth", "row")
            for own in [file, file[name]]:
                assert all(np.array_equal(own.attrs[key], value) for key, value in attributes.items())
            assert ("entry/title" in file) == (name == "entry/>f4")
    assert described("out/entry_f8.vxw")["axes"][0]["step"] == 2


def test_links_are_followed_within_the_folder_alone():
    values = waves(8, 20, 30, dtype="u2")
    Path("data/parts").mkdir(parents=True)
    for path in ["data/parts/one.h5", "secret.h5"]:
        with h5py.File(path, "w") as file:
            file["group/v"] = values
    for path in ["data/samples.bin", "secret.bin"]:
        values.tofile(path)
    Path("data/innocent.h5").symlink_to("../secret.h5")
    inside = {"part": "parts/one.h5", "absolute": str(Path("data/parts/one.h5").absolute())}
    outside = {"up": "../secret.h5", "root": str(Path("secret.h5").absolute()), "symlink": "innocent.h5"}
    with h5py.File("data/in.h5", "w") as file:
        for name, target in (inside | outside | {"gone": "gone.h5"}).items():
            file[f"linked_{name}"] = h5py.ExternalLink(target, "/group/v")
            file[f"soft_{name}"] = h5py.SoftLink(f"/linked_{name}")
            layout = h5py.VirtualLayout((8, 20, 30), "u2")
            layout[:] = h5py.VirtualSource(target, "/group/v", (8, 20, 30))
            file.create_virtual_dataset(f"virtual_{name}", layout)
        for name, target in {"part": "samples.bin", "up": "../secret.bin"}.items():
            file.create_dataset(f"raw_{name}", values.shape, "u2", external=[(target, 0, values.nbytes)])
        file["group"] = h5py.ExternalLink("parts/one.h5", "/group")
        file["circle"] = h5py.SoftLink("/circle")
        file["again"] = h5py.ExternalLink("in.h5", "/")
        file.create_group("a")["self"] = file["/"]
        file["a/twin"] = file["raw_part"]
    for name in listed("data/in.h5"):
        if name.endswith(("part", "absolute", "/v", "twin")) and name.count("/") < 2:
            assert_equal(compressed(f"data/in.h5 --variable {name}"), values)
    for name in [f"{kind}_{own}" for kind in ["linked", "soft", "virtual"] for own in outside] + ["raw_up"]:
        assert "outside the file's folder" in refusal(f"compress data/in.h5 --variable {name}")
    assert "gone.h5, which is missing" in refusal("compress data/in.h5 --variable virtual_gone")
    assert "circle" in refusal("compress data/in.h5 --variable circle")
    assert "these are not kept" in warnings("compress data/in.h5 -o out")


def test_what_cannot_be_read_is_named():
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("zfp", data=waves(16, 16, 16), **hdf5plugin.Zfp(reversible=True))
        file["records"] = np.zeros(5, "i4,f8,u1")
        file["text"], file["one"], file["none"] = "text", 5, np.zeros((0, 3))
    for name, why in dict(
        zfp="filter 32013", records="is records", text="is text", one="single value", none="empty"
    ).items():
        assert why in refusal(f"compress in.h5 --variable {name}")


def test_a_gzipped_file_leaves_no_copy_behind():
    with h5py.File("in.h5", "w") as file:
        file["v"] = waves(5, 20, 30)
    Path("in.h5.gz").write_bytes(gzip.compress(Path("in.h5").read_bytes()))
    assert_equal(compressed("in.h5.gz"), waves(5, 20, 30))
    assert not list(Path().glob(".*"))


def imaris(path, values):
    def spell(group, **texts):
        for key, text in texts.items():
            group.attrs[key] = np.frombuffer(str(text).encode(), "S1")

    times, channels, depth, height, width = values.shape
    with h5py.File(path, "w") as file:
        spell(file, ImarisDataSet="ImarisDataSet", ImarisVersion="5.5.0")
        for level, time, channel in np.ndindex(2, times, channels):
            own = values[time, channel, :, :: 2**level, :: 2**level]
            group = file.create_group(f"DataSet/ResolutionLevel {level}/TimePoint {time}/Channel {channel}")
            spell(group, **dict(zip(["ImageSizeZ", "ImageSizeY", "ImageSizeX"], own.shape, strict=True)))
            padded = np.pad(own, [(0, -side % 16) for side in own.shape])
            group.create_dataset("Data", data=padded, chunks=(16, 16, 16), compression="gzip")
            group["Histogram"] = np.zeros(256, "u8")
        ends = dict(
            ExtMin0=10, ExtMin1=-5, ExtMin2=0, ExtMax0=10 + width / 2, ExtMax1=height / 4 - 5, ExtMax2=2 * depth
        )
        spell(file.create_group("DataSetInfo/Image"), X=width, Y=height, Z=depth, Unit="um", **ends)
        for channel in range(channels):
            spell(
                file.create_group(f"DataSetInfo/Channel {channel}"),
                Name=f"dye {channel}",
                Color="0 1 0.2",
                ColorRange="0 90",
            )
        stamps = ["2024-02-28 23:59:58.500", "2024-02-29 00:00:00.000", "2024-02-29 00:00:01.500"]
        spell(file.create_group("DataSetInfo/TimeInfo"), **{f"TimePoint{1 + at}": stamps[at] for at in range(times)})
        file["Thumbnail/Data"] = np.zeros((256, 1024), "u1")


def test_imaris_is_one_image_without_its_padding():
    values = waves(3, 2, 5, 40, 50, dtype="u2")
    imaris("in.ims", values)
    run("compress in.ims")
    assert_equal(decoded("in.vxw"), values)
    info = described("in.vxw")
    assert axis_names("in.vxw") == ["time", "channel", *"zyx"] and info["axes"][1]["labels"] == ["dye 0", "dye 1"]
    assert (info["spacing"], info["spacing_unit"], info["axes"][0]["step"]) == ([2, 0.25, 0.5], "um", 1.5)
    assert [row[3] for row in info["affine"]] == [10.25, -4.875, 1, 1]
    run("decompress in.vxw -o out.zarr")
    assert '"color": "00FF33"' in Path("out.zarr/zarr.json").read_text()


@pytest.mark.parametrize(
    "order, scaled", [("zspace,yspace,xspace", 1), ("xspace,zspace,yspace", 0), ("time,yspace,xspace,zspace", 2)]
)
def test_minc_has_the_values_and_the_place_that_nibabel_reads(order, scaled):
    names = order.split(",")
    values = waves(*[3, 6, 7, 8][-len(names) :], dtype="i2", top=4000)
    cosines = dict(xspace=[0.8, 0.6, 0], yspace=[-0.6, 0.8, 0], zspace=[0, 0, 1.0])
    with h5py.File("in.mnc", "w") as file:
        for number, name in enumerate(names):
            own = file.create_dataset(f"minc-2.0/dimensions/{name}", data=np.int32(0))
            own.attrs.update(start=-10.0 * number, step=[2.0, -1.5, 1.0, 3.0][number], spacing=np.bytes_("regular__"))
            if name in cosines:
                own.attrs["direction_cosines"] = cosines[name]
        for level in [0, 1]:
            group = file.create_group(f"minc-2.0/image/{level}")
            group["image"] = values
            group["image"].attrs.update(dimorder=np.bytes_(order), valid_range=[0.0, 4095.0])
            for name, base in [("image-min", -5.0), ("image-max", 90.0)]:
                group[name] = base + np.arange(np.prod(values.shape[:scaled], dtype=int)).reshape(values.shape[:scaled])
                if scaled:
                    group[name].attrs["dimorder"] = np.bytes_(",".join(names[:scaled]))
    assert_equal(compressed("in.mnc"), values)
    run("decompress a.vxw -o back.nii")
    source = nibabel.load("in.mnc")
    real = np.moveaxis(source.get_fdata(), 0, -1) if len(names) > 3 else source.get_fdata()
    found, affine = by_nibabel("back.nii")
    np.testing.assert_allclose(affine[:, [2, 1, 0, 3]], source.affine, atol=1e-6)
    np.testing.assert_allclose(found.swapaxes(0, 2), real, atol=1e-4)
    run("decompress a.vxw -o part.nii --level 1")
    run("decompress a.vxw -o part.h5 --level 1")
    run("convert part.h5 -o again.nii")
    assert_same(by_nibabel("again.nii"), by_nibabel("part.nii"))
    run("compress in.mnc -fo a.vxw --max-error 0.2")
    run("decompress a.vxw -fo back.nii")
    assert 0.1 < np.abs(by_nibabel("back.nii")[0] - found).max() <= 0.2


def test_a_public_file(public):
    source = next((public / "netcdf").glob("*.he5"))
    run(f"compress {source} -o out")
    streams = list(Path("out").iterdir())
    assert streams
    for stream in streams:
        run(f"decompress '{stream}' -fo back.h5")
        with h5py.File(source) as file, h5py.File("back.h5") as back:
            names = []
            back.visititems(
                lambda name, own, names=names: names.append(name) if isinstance(own, h5py.Dataset) else None
            )
            assert described(f"'{stream}'")["variable"] in names
            for name in names:
                if file[name].dtype.kind in "iuf":
                    assert_equal(back[name][...], file[name][...])
