import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis.extra.numpy import basic_indices

import voxwave

SHAPE = (6, 20, 30)
FIELD = np.sin(np.arange(np.prod(SHAPE), dtype="f4") / 9).reshape(SHAPE)


@pytest.fixture
def path(tmp_path):
    voxwave.save(tmp_path / "a.vxw", FIELD)
    return tmp_path / "a.vxw"


@settings(max_examples=60)
@given(key=basic_indices(SHAPE, allow_newaxis=True))
def test_assignment_follows_numpy(tmp_path_factory, key):
    path, expected = tmp_path_factory.mktemp("edit") / "a.vxw", FIELD.copy()
    voxwave.save(path, FIELD)
    expected[key] = values = np.random.default_rng(0).random(FIELD[key].shape, "f4")
    with voxwave.open(path, mode="r+") as array:
        array[key] = values
        assert np.array_equal(array[...], expected)
    assert np.array_equal(voxwave.decompress(path.read_bytes()), expected)


@pytest.mark.parametrize(
    "key", [np.s_[::2, 3], FIELD > 0.5, np.s_[[0, 5], [1, 19], [29, 0]], np.s_[1:3, ::-1], np.s_[2]]
)
def test_a_lossy_file_keeps_the_samples_that_a_key_passes_over(tmp_path, key):
    voxwave.save(tmp_path / "a.vxw", FIELD, max_error=0.05)
    with voxwave.open(tmp_path / "a.vxw", "r+") as array:
        expected = array[...]
        array[key] = expected[key] = 7
        array.compact()
        assert np.array_equal(array[...], expected)


def test_levels_follow_and_an_earlier_reader_does_not(scan, scan_path, tmp_path):
    path, expected = tmp_path / "a.vxw", scan.copy()
    path.write_bytes(scan_path.read_bytes())
    earlier = voxwave.open(path)
    with voxwave.open(path, mode="r+", device="gpu") as array:
        coarse = array.levels[2]
        array[3:20, 100:170] = expected[3:20, 100:170] = scan[0, 0]
        assert np.array_equal(voxwave.open(path, level=2), expected[::4, ::4, ::4])
        assert np.array_equal(coarse[1:2, 20:30, :9], expected[4:8:4, 80:120:4, :36:4])
        with pytest.raises(ValueError, match="level 0"):
            coarse[0] = 0
    assert np.array_equal(earlier, scan)


@pytest.mark.parametrize("samples", [FIELD > 0, FIELD * (1 + 1j), FIELD.astype("f2")])
def test_booleans_complex_numbers_and_halves(tmp_path, samples):
    voxwave.save(tmp_path / "a.vxw", samples)
    array, expected = voxwave.open(tmp_path / "a.vxw", "r+"), samples.copy()
    array[1:3] = expected[1:3] = samples[4]
    array[::5, 0] = expected[::5, 0] = 1
    assert np.array_equal(array[...], expected)


def test_wrong_values_change_nothing(tmp_path):
    voxwave.save(path := tmp_path / "a.vxw", np.zeros(SHAPE, "u2"))
    array, before = voxwave.open(path, "r+"), path.read_bytes()
    for key, values, error in [
        (np.s_[:2], np.ones((2, 20, 30)), TypeError),
        (np.s_[:2], "text", TypeError),
        (np.s_[:2], 0.5, ValueError),
        (np.s_[:2], -1, ValueError),
        (np.s_[5:7], np.ones((2, 20, 30), "u2"), ValueError),
        (np.s_[6], 1, IndexError),
    ]:
        with pytest.raises(error):
            array[key] = values
    assert path.read_bytes() == before


def test_only_one_array_writes_and_only_until_it_is_closed(path):
    with pytest.raises(TypeError, match="r\\+"):
        voxwave.open(path)[0] = 0
    with voxwave.open(path, "r+") as array:
        array[0] = 1
        with pytest.raises(BlockingIOError, match="another writer"):
            voxwave.open(path, "r+")
        twin = pickle.loads(pickle.dumps(array))
        assert (twin[0] == 1).all()
        with pytest.raises(TypeError):
            twin[0] = 2
    with pytest.raises(ValueError, match="closed"):
        array[0] = 3
    voxwave.open(path, "r+")[0] = 4
    voxwave.open(path, "r+")[1] = 4
    assert (voxwave.open(path)[:2] == 4).all()
