"""Whatever comes before the codec, the array reads back as it would with no compression, within the bound."""

import numcodecs
import numpy as np
import pytest
import zarr
import zarr.codecs.numcodecs as wrapped
from zarr.codecs import TransposeCodec

import voxwave
from voxwave.numcodecs import Voxwave
from voxwave.zarr import VoxwaveCodec

pytestmark = pytest.mark.filterwarnings("ignore:Numcodecs codecs", "ignore:voxwave codes these chunks losslessly")

LAYOUTS = {"3D": ((10, 20, 18), (8, 16, 16)), "1D": ((3000,), (1024,))}
MODES = [{}, {"max_error": 2.5}, {"max_error": 2.5, "rewritable": True}, {"psnr": 30}]
# After these, the numbers are not the samples, or are cast to a type that may not hold them.
EXACT = [
    ("<f4", [("BitRound", {"keepbits": 12})]),
    ("<f8", [("BitRound", {"keepbits": 51})]),
    ("<f4", [("Delta", {"dtype": "<f4"})]),
    ("<i4", [("Delta", {"dtype": "<i4", "astype": "<i2"})]),
    ("<i2", [("Delta", {"dtype": "<i2", "astype": ">i2"})]),
    ("<f4", [("FixedScaleOffset", {"offset": 3, "scale": 0.1, "dtype": "<f4"})]),
    ("<f8", [("FixedScaleOffset", {"offset": 3, "scale": 10, "dtype": "<f8", "astype": "<i2"})]),
    ("<f4", [("BitRound", {"keepbits": 9}), ("Delta", {"dtype": "<i4"})]),
]
EXACT_IN_2 = [
    ("<f4", [("Shuffle", {"elementsize": 4})]),
    (">i2", [("Delta", {"dtype": ">i2"}), ("Shuffle", {"elementsize": 2})]),
    ("<f4", [("Zlib", {})]),
    ("<f4", [("CRC32", {})]),
    ("?", [("PackBits", {})]),
    ("?", []),
    ("<M8[s]", []),
    ("S3", []),
]
EXACT_IN_3 = [
    ("<f8", [("Quantize", {"digits": 1, "dtype": "<f8", "astype": "<f4"})]),
    ("<f8", [("Quantize", {"digits": 1, "dtype": "<f8", "astype": "<f2"})]),
    ("<i2", [("AsType", {"encode_dtype": "<f4", "decode_dtype": "<i2"})]),
    ("<f4", [("AsType", {"encode_dtype": "<f8", "decode_dtype": "<f4"})]),
    ("<i8", [("AsType", {"encode_dtype": "<M8[s]", "decode_dtype": "<i8"})]),
]
# These leave the samples' meaning, so the codec stays lossy.
BOUNDED = [
    (">f4", []),
    (">i2", []),
    ("<f4", [("Quantize", {"digits": 1, "dtype": "<f4"})]),
    ("<f8", [("AsType", {"encode_dtype": ">f4", "decode_dtype": "<f8"})]),
]


def field(shape, dtype):
    waves = 100 * np.sin(np.indices(shape).sum(0) / 9) + np.random.default_rng(0).normal(0, 2, shape)
    return waves > 0 if dtype == "?" else waves.astype(dtype if np.dtype(dtype).kind == "f" else int).astype(dtype)


def read_back(data, layout, chunks, filters, mode):
    """With the bare filters if `mode` is None."""
    module = numcodecs if layout == "format 2" else wrapped
    options = {"filters": [getattr(module, name)(**settings) for name, settings in filters], "compressors": None}
    if layout == "format 2":
        options |= {"zarr_format": 2, "compressors": None if mode is None else Voxwave(**mode)}
    elif mode is not None:
        options |= {"serializer": VoxwaveCodec(**mode)}
    if layout == "shards":
        options |= {"shards": tuple(2 * side for side in chunks)}
    store = {}
    zarr.create_array(store, shape=data.shape, dtype=data.dtype, chunks=chunks, **options)[...] = data
    return zarr.open_array(store)[...]


def in_layouts(cases, *layouts):
    return [pytest.param(layout, *case, id=f"{layout} {case}") for layout in layouts for case in cases]


@pytest.mark.parametrize("axes", LAYOUTS)
@pytest.mark.parametrize(
    ("layout", "dtype", "filters"),
    in_layouts(EXACT, "format 2", "chunks", "shards") + in_layouts(EXACT_IN_2, "format 2"),
)
def test_a_filter_gets_back_exactly_what_it_made(layout, dtype, filters, axes):
    shape, chunks = LAYOUTS[axes]
    data = field(shape, dtype)
    # Zarr's own serializer converts the byte order or the type of some filters' output.
    expected = read_back(data, "format 2", chunks, filters, None)
    for mode in MODES:
        np.testing.assert_array_equal(read_back(data, layout, chunks, filters, mode), expected)


@pytest.mark.parametrize(("layout", "dtype", "filters"), in_layouts(EXACT_IN_3, "chunks", "shards"))
def test_format_3_is_exact_behind_a_cast(layout, dtype, filters):
    shape, chunks = LAYOUTS["3D"]
    data = field(shape, dtype)
    (name, settings), *_ = filters
    cast = getattr(numcodecs, name)(**settings)
    for mode in MODES:
        np.testing.assert_array_equal(read_back(data, layout, chunks, filters, mode), cast.decode(cast.encode(data)))


@pytest.mark.parametrize("rewritable", [False, True])
@pytest.mark.parametrize(("layout", "dtype", "filters"), in_layouts(BOUNDED, "format 2", "chunks", "shards"))
def test_the_bound_applies_behind_filters_that_keep_the_samples(layout, dtype, filters, rewritable):
    shape, chunks = LAYOUTS["3D"]
    data = field(shape, dtype)
    back = read_back(data, layout, chunks, filters, {"max_error": 2.5, "rewritable": rewritable})
    assert 1 < np.abs(back - read_back(data, "format 2", chunks, filters, None)).max() <= 2.5


@pytest.mark.parametrize("rewritable", [False, True])
@pytest.mark.parametrize("order", ["C", "F"])
def test_the_bound_applies_in_any_order_of_axes(order, rewritable):
    data = np.asarray(field((10, 20, 18), ">f4"), order=order)
    mode = {"max_error": 2.5, "rewritable": rewritable}
    transposed = {"filters": [TransposeCodec(order=(2, 0, 1))], "serializer": VoxwaveCodec(**mode), "compressors": None}
    for options in (transposed, {"zarr_format": 2, "order": "F", "compressors": Voxwave(**mode)}):
        for chunks in (data.shape, (4, 16, 8)):
            stored = zarr.create_array({}, shape=data.shape, dtype="<f4", chunks=chunks, **options)
            stored[...] = data
            assert 1 < np.abs(stored[...] - data).max() <= 2.5


@pytest.mark.parametrize("layout", ["format 2", "chunks"])
def test_one_axis_is_lossy_only_when_said_to_be_unfiltered(layout):
    data = field((3000,), "f4")
    with pytest.warns(UserWarning, match="unfiltered=True"):
        assert np.array_equal(read_back(data, layout, (1024,), [], {"max_error": 2}), data)
    assert 1 < np.abs(read_back(data, layout, (1024,), [], {"max_error": 2, "unfiltered": True}) - data).max() <= 2


@pytest.mark.parametrize("layout", ["format 2", "chunks"])
def test_channels_and_many_axes_do_not_fail_at_the_first_write(layout):
    data = field((6, 6, 3), "i2")
    back = read_back(data, layout, (4, 4, 3), [("Delta", {"dtype": "<i2"})], {"channels_last": True})
    assert np.array_equal(back, data)
    data = field((2,) * 10, "i2")
    assert np.array_equal(read_back(data, layout, data.shape, [], {}), data)


def test_packed_bits_are_stored_exactly_or_refused():
    data = field((9, 11), "?")
    assert np.array_equal(read_back(data, "chunks", (5, 7), [("PackBits", {})], {}), data)
    with pytest.raises(ValueError, match="voxwave: booleans"):
        read_back(data, "chunks", (5, 7), [("PackBits", {})], {"max_error": 1})


def test_unmarked_chunks_are_read_only_where_they_are_right(tmp_path):
    data = field((8, 16), "i2")
    options = {"filters": [wrapped.Delta(dtype="<i2")], "serializer": VoxwaveCodec(), "compressors": None}
    stored = zarr.create_array(tmp_path, data=data, chunks=data.shape, **options)
    differences = numcodecs.Delta("<i2").encode(data)
    (tmp_path / "c/0/0").write_bytes(voxwave.compress(differences))
    assert np.array_equal(stored[...], data)
    for foreign in (voxwave.compress(differences, max_error=2), voxwave.compress(data.T), voxwave.compress(data * 1.0)):
        (tmp_path / "c/0/0").write_bytes(foreign)
        with pytest.raises(voxwave.FormatError, match=r"not int16 of shape \(8, 16\)"):
            stored[...]
