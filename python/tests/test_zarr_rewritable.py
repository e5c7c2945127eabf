import struct
import zlib
from fractions import Fraction

import numpy as np
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import voxwave
from voxwave.numcodecs import Voxwave
from voxwave.zarr import VoxwaveCodec

TYPES = ["i1", "u1", ">i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", ">f4", "f8"]


def field(shape, seed=0):
    z, y, x = np.indices(shape)
    return 100 * np.sin(x / 9 + z / 7) * np.cos(y / 11) + np.random.default_rng(seed).normal(0, 1, shape)


def assert_rounds_once(data, max_error, fill):
    codec = Voxwave(max_error=max_error, fill_value=fill, rewritable=True)
    once = codec.decode(codec.encode(data))
    assert (once.dtype, once.shape) == (data.dtype, data.shape)
    assert codec.decode(codec.encode(once)).tobytes() == once.tobytes()
    is_finite = np.isfinite(data)
    assert once[~is_finite].tobytes() == data[~is_finite].tobytes()
    for before, after in zip(data[is_finite].tolist(), once[is_finite].tolist(), strict=True):
        assert abs(Fraction(after) - Fraction(before)) <= Fraction(max_error)
        assert (after == fill) == (before == fill)


@settings(max_examples=400)
@given(
    hnp.arrays(st.sampled_from(TYPES), hnp.array_shapes(min_dims=2, max_dims=3, max_side=5)),
    st.floats(0, allow_infinity=False) | st.floats(0, 300),
    st.booleans(),
)
def test_any_samples_move_once_and_within_the_bound(data, max_error, has_fill):
    assert_rounds_once(data, max_error, data.flat[0].item() if has_fill else None)


@pytest.mark.parametrize("dtype", TYPES)
def test_the_limits_of_each_type(dtype):
    if np.dtype(dtype).kind == "f":
        limits = np.finfo(dtype)
        steps = np.arange(40) * float(limits.eps)
        rows = [float(limits.max) * (1 - steps), steps * float(limits.tiny), 1 + steps, np.linspace(0, 9, 40)]
        data = np.array([*rows, *np.negative(rows)], dtype)
        bounds = [5e-324, *(float(limits.eps) * n for n in (0.4, 0.6, 1, 1.7, 3)), 1, float(limits.max) / 3, 1.7e308]
    else:
        low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
        data = np.array([range(low, low + 40), range(high - 39, high + 1), range(40)], dtype)
        bounds = [0.9, 1, 2.5, 7, high / 3, float(high), 1e30]
    for max_error in bounds:
        for fill in (None, 0, data.min().item(), data.max().item()):
            assert_rounds_once(data, max_error, fill)


@pytest.mark.parametrize("layout", ["format 2", "chunks", "shards"])
@pytest.mark.parametrize("dtype", ["f4", "i2", "c16"])
def test_a_hundred_partial_writes_leave_the_other_samples_alone(layout, dtype):
    mode, shape = {"max_error": 2, "rewritable": True}, (6, 20, 20)
    options = {"serializer": VoxwaveCodec(**mode), "compressors": None, "shards": shape if layout == "shards" else None}
    options = {"zarr_format": 2, "compressors": Voxwave(fill_value=-1, **mode)} if layout == "format 2" else options
    expected = field(shape).astype(dtype)
    stored = zarr.create_array({}, data=expected, chunks=(6, 20, 10), fill_value=-1, **options)
    previous, random = stored[...], np.random.default_rng(1)
    for turn in range(100):
        z, y, x = random.integers(0, shape)
        part = np.s_[z, y : y + 3, x : x + 3]
        stored[part] = expected[part] = (field(shape, turn) * random.uniform(-3, 3)).astype(dtype)[part]
        current = stored[...]
        previous[part] = current[part]
        assert np.array_equal(current, previous)
    assert 1 < np.abs((current - expected).view(current.real.dtype)).max() <= 2
    assert np.array_equal(current == -1, expected == -1)


@pytest.mark.parametrize("hole", [None, np.nan, -9999])
@pytest.mark.parametrize(("dtype", "max_error"), [("f4", 0.001), ("f4", 0.24), ("f8", 1e-7), ("f8", 3), ("i4", 2)])
def test_the_size_is_that_of_the_cells_numbers(dtype, max_error, hole):
    data = (field((16, 64, 64)) * (300 if dtype == "i4" else 1)).astype(dtype)
    cells = np.rint(data / (2 * max_error + (dtype == "i4"))).astype("i4")
    if hole is not None:
        data[:, 20:30, 10:50] = -9999 if dtype == "i4" else hole
    codec = Voxwave(max_error=max_error, fill_value=-9999, rewritable=True)
    assert len(codec.encode(data)) < 1.05 * len(voxwave.compress(cells)) + 1000 * (hole is not None)


def test_a_bound_near_the_floats_own_spacing_costs_no_more_than_none():
    data = (1000 + field((16, 32, 32))).astype("f4")
    for max_error in (1e-9, 4e-5, 1e-4, 2e-4):
        assert len(Voxwave(max_error=max_error, rewritable=True).encode(data)) < 1.01 * len(voxwave.compress(data))


@pytest.mark.parametrize("codec", [Voxwave, VoxwaveCodec])
def test_modes_with_no_fixed_grid_are_refused(codec):
    for mode in ("max_relative_error", "psnr", "bits_per_sample"):
        with pytest.raises(ValueError, match="voxwave's rewritable needs max_error"):
            codec(rewritable=True, **{mode: 0.5})
    with pytest.raises(TypeError, match="true or false"):
        codec(max_error=1, rewritable="no")


def test_the_layout_is_that_of_the_manual():
    streams = [voxwave.compress(np.array(values, dtype)) for values, dtype in [([-1, 0, 2], "i1"), ([0, 1, 0], "?")]]
    for name, grid, kept, expected in [
        (b"<f4", struct.pack("<2d", 0.5, 0.125), np.array([0x7F800000], "u4"), [-0.125, np.inf, 1.375]),
        (b"|i1", struct.pack("<2Q", 61, 3), np.array([255], "u1"), [-28, -1, 127]),
    ]:
        parts = [*streams, voxwave.compress(kept)]
        header = b"VXWGRID1" + name.ljust(8, b"\0") + grid + struct.pack("<3Q", *map(len, parts))
        assert Voxwave().decode(header + struct.pack("<I", zlib.crc32(header)) + b"".join(parts)).tolist() == expected


def test_a_damaged_chunk_is_an_error():
    data = field((2, 8, 8))
    data[0, 0] = np.nan
    codec = Voxwave(max_error=1, rewritable=True)
    chunk = codec.encode(data)
    for at in [*range(64), len(chunk) - 1]:
        for damaged in (chunk[:at], chunk[:at] + bytes([chunk[at] ^ 4]) + chunk[at + 1 :]):
            with pytest.raises(voxwave.FormatError):
                codec.decode(damaged)
