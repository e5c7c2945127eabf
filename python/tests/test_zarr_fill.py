import json
import pickle

import numcodecs
import numpy as np
import pytest
import zarr

from voxwave.numcodecs import Voxwave
from voxwave.zarr import VoxwaveCodec

MODES = [{"max_error": 3}, {"max_error": 3, "rewritable": True}, {"max_relative_error": 0.05}, {"psnr": 30}]


def around(middle, dtype):
    noise = np.random.default_rng(0).integers(-3, 4, (12, 40, 40))
    return (middle + (20 * np.sin(np.indices(noise.shape).sum(0) / 7)).astype(int) + noise).astype(dtype)


@pytest.mark.parametrize("mode", MODES, ids=str)
@pytest.mark.parametrize("layout", ["format 2", "chunks", "shards"])
@pytest.mark.parametrize(
    ("dtype", "fill"), [("f2", -1), ("f4", -1), ("f4", 0.1), (">f8", 0), ("i2", 5), ("i8", 2**60 + 1)]
)
def test_the_fill_value_is_exact_and_nothing_else_takes_it(dtype, fill, layout, mode):
    data = around(int(fill), dtype)
    data[:, :9] = fill
    if layout == "format 2":
        options = {"zarr_format": 2, "compressors": Voxwave(fill_value=fill, **mode)}
    else:
        shards = (16, 32, 32) if layout == "shards" else None
        options = {"serializer": VoxwaveCodec(**mode), "compressors": None, "shards": shards}
    back = zarr.create_array({}, data=data, chunks=(8, 32, 32), fill_value=fill, **options)[...]
    assert np.array_equal(back == data.dtype.type(fill), data == data.dtype.type(fill))
    if "max_error" in mode:
        assert 0 < np.abs(back - data).max() <= 3


@pytest.mark.parametrize("mode", MODES, ids=str)
@pytest.mark.parametrize(("dtype", "own", "arrays"), [("f4", -9999, 0), ("i2", 4, 7), ("c8", None, 4 + 7j)])
def test_two_fill_values_are_both_exact(dtype, own, arrays, mode):
    data = around(0, dtype)
    data[:, :9], data[:, 20:23] = arrays, own or 0
    serializer = VoxwaveCodec(fill_value=own, **mode)
    back = zarr.create_array({}, data=data, fill_value=arrays, serializer=serializer, compressors=None)[...]
    for fill in (arrays, own or arrays):
        assert np.array_equal(back == fill, data == fill)
    if "max_error" in mode:
        assert 0 < np.abs((back - data).real).max() <= 3


@pytest.mark.parametrize("fill", [float("nan"), -1, 0.5, 1e300])
def test_a_fill_value_that_no_sample_can_have_does_not_fail_a_write(fill):
    codec, data = Voxwave(max_error=2, fill_value=fill), around(100, "u1")
    assert 0 < np.abs(codec.decode(codec.encode(data)).astype(int) - data).max() <= 2


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize(
    ("fill", "stored"),
    [(np.float32("nan"), "NaN"), (np.inf, "Infinity"), (-np.inf, "-Infinity"), (np.int64(2**60 + 1), 2**60 + 1)],
)
def test_metadata_is_valid_json_and_round_trips(tmp_path, zarr_format, fill, stored):
    codec = (Voxwave if zarr_format == 2 else VoxwaveCodec)(max_error=0.5, fill_value=fill, rewritable=np.True_)
    options = {"compressors": codec} if zarr_format == 2 else {"serializer": codec, "compressors": None}
    zarr.create_array(tmp_path, shape=(4, 4), dtype="f4", zarr_format=zarr_format, **options)
    text = (tmp_path / (".zarray" if zarr_format == 2 else "zarr.json")).read_text()
    metadata, expected = json.loads(text, parse_constant=pytest.fail), {"max_error": 0.5, "rewritable": True}
    reopened = zarr.open_array(tmp_path)
    if zarr_format == 2:
        assert metadata["compressor"] == {"id": "voxwave", "fill_value": stored, **expected}
    else:
        assert metadata["codecs"][0]["configuration"] == {"fill_value": stored, **expected}
    copy = reopened.compressors[0] if zarr_format == 2 else reopened.serializer
    assert len({codec, copy, pickle.loads(pickle.dumps(codec))}) == 1
    np.testing.assert_equal(copy.fill_value, fill)


def test_metadata_with_a_bare_nan_still_opens(tmp_path):
    data, serializer = around(0, "f4"), VoxwaveCodec(fill_value=np.nan)
    zarr.create_array(tmp_path, data=data, serializer=serializer, compressors=None)
    path = tmp_path / "zarr.json"
    path.write_text(path.read_text().replace('"NaN"', "NaN"))
    assert zarr.open_array(tmp_path).serializer == serializer
    assert np.array_equal(zarr.open_array(tmp_path)[...], data)
    assert numcodecs.get_codec({"id": "voxwave", "fill_value": np.nan}).get_config()["fill_value"] == "NaN"
