import json
import subprocess
import sys

import numcodecs
import numpy as np
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import voxwave
from voxwave.numcodecs import Voxwave
from voxwave.zarr import VoxwaveCodec

BY_NAME = {"serializer": {"name": "voxwave", "configuration": {}}, "compressors": None}
dtypes = st.sampled_from(["?", "u1", "<i2", ">i2", ">u4", "<i8", "<f4", ">f8", "<c8"])


@settings(max_examples=60)
@given(
    hnp.arrays(dtypes, hnp.array_shapes(min_dims=0, max_dims=4, max_side=5)),
    st.sampled_from(["chunks", "shards", "format 2, C", "format 2, F"]),
    st.data(),
)
def test_arrays_round_trip_with_edge_chunks(array, layout, data):
    chunks = tuple(data.draw(st.integers(2, 4)) for _ in array.shape)
    if layout.startswith("format 2"):
        options = {"zarr_format": 2, "compressors": {"id": "voxwave"}, "order": layout[-1]}
    else:
        options = {**BY_NAME, "shards": tuple(2 * side for side in chunks) if layout == "shards" and chunks else None}
    store = {}
    stored = zarr.create_array(store, shape=array.shape, dtype=array.dtype, chunks=chunks, **options)
    stored[...] = array
    np.testing.assert_array_equal(zarr.open_array(store)[...], array)


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_options_are_stored_and_the_codec_is_found_with_no_import(scan, tmp_path, zarr_format):
    codec = {"max_error": np.float32(4), "coder": "rlh"}
    options = {"serializer": VoxwaveCodec(**codec), "compressors": None}
    options = options if zarr_format == 3 else {"compressors": Voxwave(**codec)}
    part = scan[:20, :70, :70]
    stored = zarr.create_array(tmp_path, data=part, chunks=(16, 64, 64), zarr_format=zarr_format, **options)
    assert 0 < np.abs(stored[:] - part).max() <= 4
    chunk = voxwave.open(tmp_path / ("c/0/0/0" if zarr_format == 3 else "0.0.0"))
    assert (chunk.shape, chunk.coder, chunk.max_error) == ((16, 64, 64), "rlh", 4)
    if zarr_format == 3:
        expected = [{"name": "voxwave", "configuration": {"max_error": 4.0, "coder": "rlh"}}]
        assert json.loads((tmp_path / "zarr.json").read_text())["codecs"] == expected

    script = "import sys, zarr; print(zarr.open_array(sys.argv[1])[:].sum())"
    assert int(subprocess.check_output([sys.executable, "-c", script, tmp_path])) == stored[:].sum()


def test_partial_writes_of_another_type_keep_the_rest_of_a_shard(scan):
    expected = scan[:20, :40, :40].copy()
    stored = zarr.create_array({}, data=expected, chunks=(8, 16, 16), shards=(16, 32, 32), **BY_NAME)
    stored[8:16, 16:35, :16] = expected[8:16, 16:35, :16] = np.full((8, 19, 16), 7.0)
    assert np.array_equal(stored[:], expected)


@pytest.mark.parametrize("shards", [None, (8,)])
def test_what_cannot_be_stored_is_refused_before_any_write(shards):
    with pytest.raises(TypeError, match="datetime64"):
        zarr.create_array({}, shape=(8,), chunks=(4,), shards=shards, dtype="M8[s]", **BY_NAME)
    with pytest.raises(ValueError, match="max-error"):
        VoxwaveCodec(max_error=-1)
    with pytest.raises(TypeError, match="max_eror"):
        VoxwaveCodec.from_dict({"name": "voxwave", "configuration": {"max_eror": 1}})


def test_a_damaged_chunk_is_an_error(scan, tmp_path):
    stored = zarr.create_array(tmp_path, data=scan[0], chunks=scan[0].shape, **BY_NAME)
    chunk = tmp_path / "c/0/0"
    chunk.write_bytes(chunk.read_bytes()[:-1])
    with pytest.raises(voxwave.FormatError):
        stored[:]


def test_the_numcodecs_interface_takes_plain_buffers(scan):
    codec = numcodecs.get_codec({"id": "voxwave", "coder": "bcwt"})
    assert codec == Voxwave(coder="bcwt") == numcodecs.get_codec(codec.get_config())
    assert bytes(codec.decode(codec.encode(b"some bytes"))) == b"some bytes"
    out = bytearray(scan[0].nbytes)
    codec.decode(codec.encode(scan[0]), out)
    assert out == scan[0].tobytes()
