"""Fills fuzz/corpus with small valid inputs for each target.

pip install astropy h5py hdf5plugin imagecodecs netCDF4 pydicom tifffile xarray zarr
python fuzz/seeds.py target/release/voxwave [FOLDER_OF_MORE_SOURCE_FILES]
"""

import contextlib
import gzip
import hashlib
import io
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import imagecodecs
import numpy as np
import pydicom
import tifffile
import xarray
import zarr
from astropy.io import fits

HERE = Path(__file__).parent
LARGEST = 24_000
CODERS = ("ans", "bcwt", "rlh", "ebcot")
GOLDEN = HERE.parent / "tests" / "golden"
# In the order of `kept_files`.
TARGETS = {"dcm": "dicom", "nii": "binary_headers", "tif": "tiff", "nrrd": "text_headers", "mha": "text_headers"}
TARGETS |= {"npy": "binary_headers", "hdr": "binary_headers", "nhdr": "text_headers", "tiff": "tiff"}
RAMP = np.add.outer(np.arange(18) * 5, np.arange(21) ** 2 // 3) + np.random.default_rng(0).integers(0, 4, (18, 21))


def add(target: str, data: bytes) -> None:
    folder = HERE / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    if len(data) <= LARGEST:
        (folder / hashlib.sha1(data).hexdigest()).write_bytes(data)


def voxwave(*words: object) -> None:
    subprocess.run([sys.argv[1], *map(str, words), "-f"], check=True, capture_output=True)


def attachment(stream: bytes, name: bytes) -> bytes:
    start = stream.find(name)
    length = int.from_bytes(stream[start - 9 : start - 1], "little")
    return stream[start + len(name) : start - 1 + length] if start > 0 else b""


def streams(scratch: Path) -> None:
    for path in GOLDEN.rglob("*.vxw"):
        data = path.read_bytes()
        add("edits" if b"EDIT" in data else "container", data)
        add((*CODERS, "vq")[data[23]], data)
        add("capi", bytes([1, 0, 0, len(data) % 3, 200]).ljust(48, b"\0") + data)
        parts = [attachment(data, name) for name in (b"voxwave.axes", b"voxwave.lookup", b"voxwave.geometry")]
        add(
            "meaning",
            bytes([len(data) % 256, *(len(own[:255]) for own in parts[:2])])
            + parts[0][:255]
            + parts[1][:255]
            + parts[2],
        )
    arrays = [RAMP.astype("i2"), np.dstack([RAMP, RAMP.T.reshape(18, 21), RAMP // 2]).astype("u1")]
    arrays += [np.stack([RAMP // 60] * 5).astype("u1"), np.where(RAMP > 200, np.nan, RAMP / 7).astype("f4")]
    arrays.append(np.stack([np.roll(np.tile(RAMP, (2, 2)), 2 * t, 1) for t in range(5)])[:, None].astype("u1"))
    for array, coder, flags in itertools.product(arrays, CODERS, ([], ["--max-error", 9], ["--psnr", 30])):
        np.save(scratch / "array.npy", array)
        voxwave("compress", scratch / "array.npy", "--coder", coder, "--strip-metadata", *flags)
        add(coder, (scratch / "array.vxw").read_bytes())
    np.save(scratch / "array.npy", np.zeros((3, 1, 256, 256), "u1"))
    voxwave("compress", scratch / "array.npy")
    add("container", (scratch / "array.vxw").read_bytes())


def others(scratch: Path) -> None:
    add("verbatim", (GOLDEN / "sources" / "packed.verbatim").read_bytes())
    for name in ("a.txt", "b/c.txt"):
        (path := scratch / "folder" / name).parent.mkdir(exist_ok=True)
        path.write_text("text " * 40)
    for source, flags in (("folder", []), ("folder/a.txt", ["--shape", "10,10", "--dtype", "f16", "--axes", "yx"])):
        voxwave("compress", scratch / source, "--exact", "-o", scratch / "kept.vxw", *flags)
        add("verbatim", (scratch / "kept.vxw").read_bytes())
    with h5py.File(GOLDEN / "sources" / "filtered.h5") as file:
        for dataset, start in itertools.product(file.values(), (0, 3)):
            learned = dataset.id.get_create_plist().get_filter(0)[2][7:]
            chunk = dataset.id.read_direct_chunk((start, 0, 0))[1]
            add("chunks", bytes([len(learned)]) + np.uint32(learned).tobytes() + chunk)
            add("chunks", b"\0" + chunk)
    for sample_type, mode, coder in itertools.product(range(1, 12), range(5), range(5)):
        settings = bytes([0, sample_type, 2 + coder % 2, mode, coder, sample_type % 5, 0, 0, 0, 0, 5, 9, 20])
        add(
            "capi",
            settings.ljust(20, b"\0")
            + bytes([1, 5, 45]).ljust(12, b"\0")
            + np.array([3.0, 7.0]).tobytes()
            + RAMP.astype("u1").tobytes()[:99],
        )
    address = b"https://me:secret@example.test:8/a b.vxw?x=1\nproxy.test:3\n.test,10.0.0.0/8\n"
    add("http", address + b"206\ncontent-range: bytes 0-3/9\netag: W/1\n\0abcd")
    add("http", address + b"200\ncontent-encoding: gzip, aws-chunked\n\0" + gzip.compress(b"abcd"))
    add("http", address + b"503\nretry-after: Sun, 06 Nov 1994 08:49:37 GMT\n")
    add("http", address + b"302\nlocation: ../b?c#d\n")
    for text in ("time=2.5ms,z=1um,y,x,channel", "16x16x16", "db4", "decoded-bytes"):
        add("settings", text.encode())
    for text in ("bytes=3-99", "bytes=-5", "window=-1e3,40", "channel=2,1,0", "zoom=2", "at=1,2,3", "preset=lung"):
        add("viewer", text.encode())


def sources(scratch: Path) -> None:
    np.save(scratch / "array.npy", np.full((1, 2, 3, 1), 7, "i2"))
    for number, (extension, target) in enumerate(list(TARGETS.items())[:8]):
        path = scratch / f"source.{extension}"
        voxwave("convert", scratch / "array.npy", "-o", path)
        add(target, path.read_bytes())
        voxwave("compress", path)
        stream = (scratch / "source.vxw").read_bytes()
        geometry = attachment(stream, b"voxwave.geometry")
        records = imagecodecs.zstd_decode(attachment(stream, b"voxwave.files"))
        for lossy in (0, 8):
            add("kept_files", bytes([number | lossy, len(geometry)]) + geometry + records)
    for compression, tile in itertools.product(("lzw", "zlib", "packbits", "zstd", "lzma", "jpeg"), (None, (16, 16))):
        file = io.BytesIO()
        tifffile.imwrite(file, np.stack([RAMP] * 2).astype("u1"), compression=compression, tile=tile, ome=bool(tile))
        add("tiff", file.getvalue())
    header = b"NRRD0004\ntype: uchar\ndimension: 2\nsizes: 2 2\nspace: RAS\nspace directions: (1,0,0) (0,1,0)\n"
    for encoding, data in ((b"text", b"1 2 3 4"), (b"hex", b"01020304"), (b"gzip", gzip.compress(b"1234"))):
        add("text_headers", header + b"byte skip: 0\nencoding: " + encoding + b"\n\n" + data)


def variables(scratch: Path) -> None:
    values, path = RAMP.ravel()[:24].reshape(2, 3, 4).astype("i2"), scratch / "variables"
    coordinates = {"time": ("time", [1.0, 3], {"units": "s"}), "y": ["a", "b", "c"], "x": np.arange(4, dtype="f4")}
    attributes = {"scale_factor": 0.5, "_FillValue": np.int16(-1), "units": "K"}
    dataset = xarray.Dataset({"v": (list(coordinates), values, attributes)}, coordinates, {"title": "t"})
    for format in ("NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"):
        dataset.to_netcdf(path, format=format, unlimited_dims=["time"])
        add("hdf5" if format == "NETCDF4" else "variables", path.read_bytes())
    voxwave("compress", path, "-o", scratch / "source.vxw")
    for extension in ("mrc", "mgh", "fits", "npz", "h5"):
        voxwave("decompress", scratch / "source.vxw", "-o", output := path.with_suffix(f".{extension}"))
        targets = {"mrc": "binary_headers", "mgh": "binary_headers", "h5": "hdf5"}
        add(targets.get(extension, "variables"), output.read_bytes())
    for source in (path, path.with_suffix(".fits")):
        voxwave("compress", source, "-o", scratch / "source.vxw")
        packed = imagecodecs.zstd_decode(attachment((scratch / "source.vxw").read_bytes(), b"voxwave.annotations"))
        for choice in range(10, 24):
            add("annotations", bytes([choice]) + packed)
    for tiles, dtype in itertools.product(("RICE_1", "GZIP_2", "HCOMPRESS_1", "PLIO_1"), ("i2", "f4")):
        with contextlib.suppress(Exception):
            fits.CompImageHDU(RAMP.astype(dtype), compression_type=tiles).writeto(file := io.BytesIO())
            add("variables", file.getvalue())
    np.savez_compressed(file := io.BytesIO(), values, names=["a"])
    add("variables", file.getvalue())

    filters: list[Any] = [{}, {"compression": "gzip", "shuffle": True}, {"compression": "lzf"}, {"compression": "szip"}]
    filters += [{"scaleoffset": 0}, hdf5plugin.Blosc(), hdf5plugin.Blosc2(), hdf5plugin.Bitshuffle(), hdf5plugin.Zstd()]
    for options, libver in itertools.product(filters, ("earliest", "latest")):
        with h5py.File(path, "w", libver=libver) as own:
            own.create_dataset("a/v", data=RAMP.astype("i2"), chunks=(9, 16), maxshape=(None, 21), **options)
            own["link"], own["a/v"].attrs["units"] = h5py.SoftLink("/a/v"), "K"
        add("hdf5", path.read_bytes())

    stores: list[dict[str, Any]] = [{}, {"shards": RAMP.shape, "chunks": (9, 7), "compressors": None}]
    stores += [{"zarr_format": 2, "compressors": {"id": name}} for name in ("blosc", "lz4", "zlib", "zstd", "bz2")]
    for settings in stores:
        zarr.create_array(
            store := scratch / "store",
            data=RAMP.astype("i2"),
            overwrite=True,
            chunk_key_encoding={"name": "v2"},
            **settings,
        )
        json = store / (".zarray" if "zarr_format" in settings else "zarr.json")
        add("zarr", json.read_bytes() + b"\0" + (store / "0.0").read_bytes())


def pictures() -> None:
    for is_colour, is_deep in itertools.product((False, True), repeat=2):
        array = (np.dstack([RAMP] * 3) if is_colour else RAMP).astype("u2" if is_deep else "u1")
        coded = [
            (0, imagecodecs.jpeg8_encode(array)),
            (1, imagecodecs.jpeg8_encode(array, lossless=True)),
            (2, imagecodecs.jpegls_encode(array)),
            (2, imagecodecs.jpegls_encode(array, level=2)),
            (3, imagecodecs.jpeg2k_encode(array)),
        ]
        for codec, picture in coded:
            add("pictures", bytes([codec | 4 * is_colour | 8 * is_deep, *RAMP.shape]) + picture)


def shrunk(path: Path) -> None:
    """Real tags around a few pixels, in several syntaxes."""
    data = pydicom.dcmread(path, force=True)
    if "PixelData" not in data or int(data.get("NumberOfFrames") or 1) > 10:
        return
    data.Rows = data.Columns = 4
    length = 2 * data.BitsAllocated * data.SamplesPerPixel * int(data.get("NumberOfFrames") or 1)
    del data.PixelData
    data.add_new("PixelData", "OW", bytes(index % 7 for index in range(length)))
    syntaxes = [pydicom.uid.ImplicitVRLittleEndian, pydicom.uid.DeflatedExplicitVRLittleEndian]
    for syntax in [*syntaxes, pydicom.uid.ExplicitVRLittleEndian, pydicom.uid.RLELossless]:
        with contextlib.suppress(Exception):
            if syntax.is_compressed:
                data.compress(syntax, generate_instance_uid=False)
            data.file_meta.TransferSyntaxUID = syntax
            data.save_as(file := io.BytesIO())
            add("dicom", file.getvalue())


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        streams(Path(scratch))
        others(Path(scratch))
        sources(Path(scratch))
        variables(Path(scratch))
    pictures()
    for path in itertools.chain.from_iterable(Path(folder).rglob("*") for folder in sys.argv[2:]):
        if path.suffix[1:] in TARGETS:
            add(TARGETS[path.suffix[1:]], path.read_bytes())
        if path.suffix == ".dcm":
            shrunk(path)


if __name__ == "__main__":
    main()
