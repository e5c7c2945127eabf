import pickle
from pathlib import Path

import nibabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import voxwave

ROOT = Path(__file__).parents[2]


def assert_same(found, expected):
    assert (type(found), found.dtype, found.shape) == (type(expected), expected.dtype, expected.shape)
    assert np.array_equal(found, expected)


@settings(max_examples=40)
@given(st.data())
def test_basic_indexing_is_numpys(scan, scan_path, data):
    key = data.draw(hnp.basic_indices(scan.shape, allow_newaxis=True))
    assert_same(voxwave.open(scan_path)[key], scan[key])


@pytest.mark.parametrize(
    "key",
    [
        [36, 0, 0, -2],
        [],
        (3, slice(None), [289, 1]),
        ([[1], [30]], ..., [5, 280, 5]),
        (slice(None, None, -20), np.arange(300) % 140 == 0),
        (np.int8(-1), None, np.eye(300, 590, dtype=bool)),
        (np.array(2), np.array([-128], np.int8), np.array([255], np.uint8)),
        (True, 4),
        (..., False),
        (1, 2, 3),
    ],
)
def test_advanced_indexing_is_numpys(scan, scan_path, key):
    assert_same(voxwave.open(scan_path)[key], scan[key])


@pytest.mark.parametrize(
    "key", [37, -38, 2**70, (0, 0, 0, 0), (..., ...), 1.5, "a", [0, 99], [True], ([0, 1], [0] * 3)]
)
def test_bad_indices_are_index_errors(scan_path, key):
    with pytest.raises(IndexError):
        voxwave.open(scan_path)[key]


def test_levels_halve_the_shape_and_double_the_spacing(scan, scan_path):
    volume = voxwave.open(scan_path)
    assert (volume.dtype, volume.unit, volume.affine, volume.mode) == (scan.dtype, "mm", None, "lossless")
    assert all(chunk < length for chunk, length in zip(volume.chunks, scan.shape, strict=True))
    assert len(volume.levels) == 11 and volume.levels[-1].shape == (1, 1, 1)
    for number, level in enumerate(volume.levels):
        step = 2**number
        assert level.shape == scan[::step, ::step, ::step].shape
        assert level.spacing == (2.5 * step, 0.5 * step, 0.75 * step)
        assert_same(level[1:, 2:7], np.asarray(level)[1:, 2:7])
    assert np.abs(voxwave.open(scan_path, level=1)[:] - scan[::2, ::2, ::2]).mean() < 10
    assert_same(np.stack(list(volume)), scan)
    with pytest.raises(ValueError, match="no level 11"):
        voxwave.open(scan_path, level=11)


@pytest.mark.parametrize(
    ("shape", "dtype"), [((9,), "f8"), ((6, 7), "?"), ((5, 6, 3), "u1"), ((3, 5, 6), "c8"), ((2, 3, 4, 5, 6), "u2")]
)
def test_other_shapes_and_types_open(tmp_path, shape, dtype):
    array = (np.arange(np.prod(shape)) % 7).reshape(shape).astype(dtype)
    voxwave.save(tmp_path / "a.vxw", array)
    with voxwave.open(tmp_path / "a.vxw") as lazy:
        assert (lazy.shape, len(lazy.chunks), lazy.nbytes) == (shape, len(shape), array.nbytes)
        assert_same(lazy[1:][..., ::2], array[1:, ..., ::2] if array.ndim > 1 else array[1::2])
        assert_same(lazy[..., ::2], array[..., ::2])


def test_a_file_from_the_command_line_has_the_geometry_of_its_source(tmp_path):
    source, volume = (
        nibabel.load(ROOT / "data/S0_10slices.nii.gz"),
        voxwave.open(ROOT / "tests/golden/v1-mri-nifti.vxw"),
    )
    assert np.array_equal(volume, np.asarray(source.dataobj).T)
    assert np.allclose(volume.affine, source.affine)
    assert np.allclose(volume.levels[1].affine @ [1, 2, 3, 1], source.affine @ [2, 4, 6, 1])

    voxwave.save(tmp_path / "copy.vxw", volume, affine=volume.affine)
    copy = voxwave.open(tmp_path / "copy.vxw")
    assert np.array_equal(copy.affine, volume.affine)
    assert np.allclose(copy.spacing, np.linalg.norm(source.affine[:3, :3], axis=0)[::-1])


@pytest.mark.parametrize(
    "options",
    [{"spacing": (1, 0)}, {"spacing": [1] * 4}, {"unit": "ell"}, {"affine": np.zeros((4, 4))}, {"affine": np.eye(3)}],
)
def test_a_failed_save_leaves_the_earlier_file(tmp_path, options):
    path = tmp_path / "a.vxw"
    voxwave.save(path, [[1, 2]])
    with pytest.raises(ValueError, match=next(iter(options))):
        voxwave.save(path, [[3, 4]], **options)
    with pytest.raises(FileExistsError, match="a.vxw"):
        voxwave.save(path, [[3, 4]], overwrite=False)
    assert voxwave.open(path)[:].tolist() == [[1, 2]]
    assert list(tmp_path.iterdir()) == [path]


def test_missing_and_foreign_files_are_named(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        voxwave.open(tmp_path / "missing.vxw")
    assert caught.value.filename == str(tmp_path / "missing.vxw")
    with pytest.raises(voxwave.FormatError, match="signature"):
        voxwave.open(__file__)


def test_a_pickle_is_small_and_notices_another_file(scan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    voxwave.save("a.vxw", scan[:8])
    level = voxwave.open("a.vxw").levels[1]
    pickled = pickle.dumps(level)
    monkeypatch.chdir(ROOT)
    assert len(pickled) < 2000
    assert_same(pickle.loads(pickled)[:], level[:])
    voxwave.save(tmp_path / "a.vxw", scan[8:16])
    with pytest.raises(OSError, match="changed"):
        pickle.loads(pickled)[0]


def test_a_url_is_read_in_ranges(scan, scan_path, server):
    volume = pickle.loads(pickle.dumps(voxwave.open(server.url)))
    assert_same(volume[-2:, -9:, -9:], scan[-2:, -9:, -9:])
    assert server.sent < scan_path.stat().st_size / 3
    with pytest.raises(OSError, match="404"):
        voxwave.open(server.url + ".missing")


def test_a_pickle_of_the_first_release_still_reads(scan_path):
    level = voxwave.open(scan_path, level=1)
    later = {"_axes", "space", "padding", "photometric", "ever_lossy", "lookup_table"}
    old = object.__new__(type(level))
    old.__dict__.update({name: value for name, value in vars(level).items() if name not in later})
    twin = pickle.loads(pickle.dumps(old))
    assert (twin.spacing, twin.ever_lossy) == (level.spacing, False)
    assert_same(twin[:], level[:])
