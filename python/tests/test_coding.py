import doctest
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import voxwave

DTYPES = ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", "c8", "c16"]
CODERS = ["ans", "bcwt", "ebcot", "rlh"]
shapes = hnp.array_shapes(min_dims=1, max_dims=5, max_side=7)


@st.composite
def awkward_arrays(draw):
    dtype = np.dtype(draw(st.sampled_from(DTYPES))).newbyteorder(draw(st.sampled_from("<>")))
    array = draw(hnp.arrays(dtype, shapes))
    array = array.transpose(draw(st.permutations(range(array.ndim))))
    return array[tuple(slice(None, None, draw(st.sampled_from([1, -1, 2, -3]))) for _ in array.shape)]


@given(awkward_arrays(), st.sampled_from(CODERS))
def test_every_bit_comes_back_whatever_the_layout(array, coder):
    plain = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
    data = voxwave.compress(array, coder=coder)
    assert data == voxwave.compress(plain, coder=coder)
    back = voxwave.decompress(data)
    assert (back.dtype, back.shape, back.tobytes()) == (plain.dtype, plain.shape, plain.tobytes())


@given(awkward_arrays())
def test_any_array_can_be_the_output(array):
    data, expected = voxwave.compress(array), array.tobytes()
    array[...] = 1
    assert voxwave.decompress(data, out=array) is array
    assert array.tobytes() == expected


@given(hnp.arrays(st.sampled_from([np.float32, np.int16]), shapes), st.floats(0, 1e6))
def test_a_bound_holds_and_special_values_stay(array, bound):
    back, finite = voxwave.decompress(voxwave.compress(array, max_error=bound)), np.isfinite(array)
    assert np.all(np.abs(back[finite].astype(float) - array[finite]) <= bound)
    assert back[~finite].tobytes() == array[~finite].tobytes()


def test_every_mode_keeps_its_promise(scan):
    field = scan[:12, :100, :100].astype(np.float32)

    def errors(**mode):
        return voxwave.decompress(voxwave.compress(field, **mode)) - field

    assert 0 < np.abs(errors(max_relative_error=0.01)).max() <= 0.01 * np.ptp(field)
    assert 50 <= 20 * np.log10(np.ptp(field) / np.sqrt(np.mean(errors(psnr=50) ** 2))) <= 50.5
    assert 0.97 <= 8 * len(voxwave.compress(field, bits_per_sample=1)) / field.size <= 1
    assert not errors(max_error=20, fill_value=7)[field == 7].any()
    assert voxwave.compress(field, coder="ebcot", code_block=(4, 8, 8)) != voxwave.compress(field, coder="ebcot")


@pytest.mark.parametrize("device", ["gpu", "hybrid"])
def test_devices_and_threads_give_the_same_bytes(scan, device):
    part = scan[:5, :70, :90]
    data = voxwave.compress(part, device="cpu", threads=1)
    assert voxwave.compress(part, device=device, threads=3) == data
    assert np.array_equal(voxwave.decompress(data, device=device), part)


def test_views_are_not_copied(scan):
    views, out = [scan.T, scan[::-1, ::2], np.broadcast_to(scan[0], scan.shape)], np.empty(scan.shape, "i2", "F")
    data = voxwave.compress(scan)
    tracemalloc.start()
    for view in views:
        size = len(voxwave.compress(view))
        assert tracemalloc.get_traced_memory()[1] < size + view.nbytes / 10
        tracemalloc.reset_peak()
    voxwave.decompress(data, out=out)
    assert tracemalloc.get_traced_memory()[1] < scan.nbytes / 10
    tracemalloc.stop()
    assert np.array_equal(out, scan)


def test_unaligned_and_overlapping_memory_works():
    records = np.zeros(500, [("flag", "u1"), ("value", "u4")])
    records["value"] = np.arange(500)
    data = voxwave.compress(records["value"])
    records["value"] = 0
    assert voxwave.decompress(data, out=records["value"]).tolist() == list(range(500))

    memory = np.zeros(2000, np.uint8)
    memory[: len(data)] = np.frombuffer(data, np.uint8)
    assert voxwave.decompress(memory[: len(data)], out=memory.view("u4")).tolist() == list(range(500))


@pytest.mark.parametrize(
    ("array", "options", "error", "words"),
    [
        (np.zeros((0, 4), "u1"), {}, ValueError, "shape"),
        (np.uint8(1), {}, ValueError, "no axis"),
        (np.zeros([1] * 9, "u1"), {}, ValueError, "axes"),
        (np.zeros(4, "M8[s]"), {}, TypeError, "datetime64"),
        (["text"], {}, TypeError, "cannot compress"),
        (np.ma.masked_equal([1, 2], 2), {}, TypeError, "mask"),
        ([True], {"max_error": 1}, ValueError, "booleans"),
        ([1], {"max_error": -1}, ValueError, "max-error"),
        ([1], {"max_error": np.nan}, ValueError, "finite"),
        ([1], {"max_error": 1, "psnr": 40}, ValueError, "only one"),
        ([1], {"max_error": "1"}, TypeError, "max_error"),
        ([1], {"coder": "zip"}, ValueError, "zip"),
        ([1], {"effort": 5}, ValueError, "effort"),
        ([1], {"device": "tpu"}, ValueError, "tpu"),
        ([1], {"threads": 0}, ValueError, "threads"),
    ],
)
def test_bad_arguments_are_named(array, options, error, words):
    with pytest.raises(error, match=words):
        voxwave.compress(array, **options)


def test_a_wrong_output_is_named(scan):
    data = voxwave.compress(scan[0])
    with pytest.raises(TypeError, match="int16"):
        voxwave.decompress(data, out=np.empty(scan[0].shape, "u2"))
    with pytest.raises(ValueError, match="shape"):
        voxwave.decompress(data, out=np.empty(scan[0].size, "i2"))
    with pytest.raises(ValueError, match="read-only"):
        voxwave.decompress(data, out=scan[0])


@given(st.data())
def test_damage_is_an_ordinary_exception(scan, data):
    stream = bytearray(voxwave.compress(scan[:2, :20, :20]))
    place = data.draw(st.integers(0, len(stream) - 1))
    stream[place] ^= 1 << data.draw(st.integers(0, 7))
    for damaged in (stream, memoryview(stream)[:place]):
        with pytest.raises(voxwave.FormatError) as caught:
            voxwave.decompress(damaged)
        assert type(pickle.loads(pickle.dumps(caught.value))) is voxwave.FormatError


def test_the_example_in_the_docstring_runs():
    assert doctest.testmod(voxwave) == (0, 3)
