"""docs/format.md is enough to write a decoder from."""

from pathlib import Path

import numpy as np
import pytest
import slow
from slow.container import section_at

import voxwave

CODER_OFFSET = 23
GOLDEN = sorted((Path(__file__).parents[2] / "tests" / "golden").rglob("v1-*.vxw"))
GOLDEN_ANS = [path for path in GOLDEN if path.read_bytes()[CODER_OFFSET] == 0]


@pytest.fixture
def check(tmp_path):
    """Holds the slow decoder to the library bit for bit, and makes sure that the stream has the listed features."""

    def run(file, features, levels=(0, 1, 2, 3, 5)):
        path, met = tmp_path / "checked.vxw", set()
        path.write_bytes(file)
        with voxwave.open(path, device="cpu", threads=1) as volume:
            for level in (level for level in levels if level < len(volume.levels)):
                ours, theirs = slow.decode(file, level, met), volume.levels[level][...]
                assert ours.dtype == theirs.dtype
                bits = f"u{ours.itemsize}"
                np.testing.assert_array_equal(ours.view(bits), theirs.view(bits), f"level {level}", strict=True)
        assert set(filter(None, features.split(", "))) <= met
        return met

    return run


def compress(array, **settings):
    return voxwave.compress(array, device="cpu", threads=1, **settings)


def noise(shape):
    return np.random.default_rng(0).normal(size=shape)


def waves(shape, roughness=0.003):
    smooth = sum(np.sin(axis / (3 + number) + axis**2 / 900) for number, axis in enumerate(np.indices(shape)))
    return smooth + roughness * noise(shape)


def holed(array, value):
    array = array.copy()
    array[..., 3:14, 5:16] = value
    return array


def spectra(shape):
    channels = np.arange(shape[-1])
    return waves(shape[:-1])[..., None] * (1 + channels / 4) + noise(shape[:-1])[..., None] * np.sin(channels) / 9


def drifting(shape, speed):
    t, z, y, x = np.indices(shape)
    y, x = y + speed * t / 2, x - speed * t
    return np.sin(x / 2 + z + y**2 / 90) + np.cos(y / 3 + x**2 / 70)


def streaks(half):
    return np.concatenate([noise(half).cumsum(-2), noise(half).cumsum(-1)], -1)


def ints(array, scale=900, dtype=np.int16):
    return (scale * array).astype(dtype)


@pytest.mark.parametrize("path", GOLDEN_ANS, ids=lambda path: path.stem)
def test_golden_files(check, path):
    met = check(path.read_bytes(), "", levels=(0, 2, 5))
    assert {name for name in met if name.startswith("transform")} <= {f"transform {number}" for number in range(6)}
    assert not met & {"stored by level", "fenced", "size", "fill", "archive", "no z"}


VOLUME, IMAGE, FILM = waves((9, 26, 37)), waves((70, 45)), drifting((5, 1, 36, 50), 1.25)
RANDOM = np.random.default_rng(0).integers(0, 1 << 16, (9, 70, 70), np.uint16)
ALIKE = RANDOM[0, :30, :40, None] % 500 + RANDOM[1:7, :30, :40].transpose(1, 2, 0) % 3
STILL = RANDOM[0, :40, :50] % 400 + RANDOM[1:8, None, :40, :50] % 2

# The features that each stream must have, its samples and its settings.
STREAMS = [
    ("transform 9, 16-bit words, flips", ints(VOLUME), {"effort": 1}),
    ("transform 9, 32-bit words, transposed", ints(IMAGE, 3e8, np.int32), {}),
    ("clamps, busy", ints(waves((9, 40, 50), 0.01)), {"effort": 3}),
    ("transform 10, archive, neighbours behind, classes", ints(streaks((4, 64, 64)), 90), {"effort": 4}),
    ("transform 10, 32-bit words", ints(streaks((64, 48)), 3e6, np.int32), {"effort": 4}),
    ("transform 0", ints(VOLUME), {"transform": "5/3"}),
    ("joined strips", ints(waves((20, 140))), {}),
    ("cut band", np.resize(RANDOM % 50, (20, 420, 2)), {"axes": "zyx", "effort": 1}),
    ("label, tiles, thumbnail", np.kron(RANDOM[:2, :10, :15] % 9, np.ones((2, 7, 9), np.uint8)), {}),
    ("3D gradient, tiles", (sum(np.indices((5, 70, 135))) // 23 % 5).astype(np.uint8), {}),
    ("palette", ints(VOLUME, 20) ** 2, {}),
    ("fill values", holed(ints(VOLUME), -30000), {}),
    ("stored", RANDOM[:2, :3, :5], {}),
    ("stored by level", RANDOM, {}),
    ("colour", (ALIKE[..., :3] // 2).astype(np.uint8), {}),
    ("mix, own offsets", ALIKE * np.uint16([1, 2, 3, 1, 2, 3]), {"channels_last": True}),
    ("stacked", ints(spectra((12, 14, 24))), {"channels_last": True}),
    ("no z", RANDOM[:5, :40, :6] % 50, {"axes": "tyx"}),
    ("no y", RANDOM[:5, :40, :6] % 50, {"axes": "ctx"}),
    ("no y", RANDOM[:5, :40, :6] % 50, {"axes": "txc"}),
    ("transform 11, trends", STILL, {}),
    ("transform 11, motion, no low bands", ints(FILM), {}),
    ("scaled", ints(VOLUME).astype(np.float32) / 8, {}),
    ("keys", (VOLUME**3).astype(np.float16), {}),
    ("keys", IMAGE.astype(np.float32), {}),
    ("keys, low layer", IMAGE + 4, {}),
    ("keys, low layer", ints(IMAGE, 1e15, np.int64), {}),
    ("dictionary", ints(IMAGE + 3, 9, np.uint64) ** 11, {}),
    ("dictionary, no low bands", np.round(IMAGE, 1), {"transform": "5/3"}),
    ("fenced, 9/7, corrections, low bands", VOLUME.astype(np.float32), {"max_error": 0.05}),
    ("fenced, transform 9", VOLUME.astype(np.float16), {"max_error": 0.004}),
    ("specials, thumbnail", holed(VOLUME, np.nan), {"max_relative_error": 0.01}),
    ("gap, fill", holed(ints(VOLUME, 90), 0), {"max_error": 6, "fill_value": 0}),
    ("psnr, whitened", ints(IMAGE + 3, 1e12, np.uint64), {"psnr": 50}),
    ("bits per sample, 9/7", ints(IMAGE, 50, np.int8), {"bits_per_sample": 1.5}),
    *((name, VOLUME, {"max_error": 0.1, "transform": name}) for name in ("5/3", "db2", "db3", "db4")),
    ("db2, step 0", ints(IMAGE), {"transform": "db2"}),
    ("deep dct, corrections", waves((11, 38, 75)), {"max_error": 0.05, "transform": "dct"}),
    ("flat dct, dct of 32", waves((75, 110)), {"psnr": 50, "transform": "dct"}),
    ("dct of 8", np.kron(noise((5, 6)), np.ones((8, 8)))[:-3, :-5], {"max_error": 0.02, "transform": "dct"}),
    ("klt, corrections", spectra((5, 20, 22, 6)), {"max_error": 0.1, "axes": "zyxc", "channels": "klt"}),
    ("klt, dct", spectra((35, 40, 5)), {"psnr": 40, "axes": "yxc", "channels": "klt", "transform": "dct"}),
    ("transform 12, updates, motion in quarters, corrections", FILM, {"max_error": 0.1}),
    ("transform 12, tall", drifting((3, 2, 32, 36), 40), {"max_error": 0.2, "transform": "db2"}),
    ("transform 12, motion, db3", drifting((4, 5, 33, 36), 2), {"max_error": 0.2, "transform": "db3"}),
]


@pytest.mark.parametrize(("features", "array", "settings"), STREAMS, ids=[stream[0] for stream in STREAMS])
def test_new_streams(check, features, array, settings):
    check(compress(array, **settings), features)


def edited(path, array, patches, **settings):
    """The file after each edit."""
    path.write_bytes(compress(array, **settings))
    for place, values in patches:
        with voxwave.open(path, "r+", device="cpu", threads=1) as volume:
            volume[place] = values
        yield path.read_bytes()


@pytest.mark.parametrize("settings", [{}, {"max_error": 20}], ids=["lossless", "lossy"])
def test_edits(check, tmp_path, settings):
    two_bricks = ints(np.resize(waves((300,)), (2, 16500)), 90)
    patches = [(np.s_[:, 16384:], 7), (np.s_[:, 27:70], ints(noise((2, 43)))), (np.s_[0, 60:130], -5000)]
    *_, file = edited(tmp_path / "edited.vxw", two_bricks, patches, **settings)
    check(file, "size, span, inset, replaced brick, edited preview, level from preview", levels=(0, 2, 6, 12, 14))


def test_the_stated_size_tells_which_edits_count(check, tmp_path):
    old, new = edited(tmp_path / "edited.vxw", ints(IMAGE), [(np.s_[3:9], 1), (np.s_[5:20], 2)])
    first_size = section_at(old, 10).end
    unfinished = old + new[len(old) :]
    torn = old[: first_size + 12] + bytes(12) + unfinished[first_size + 24 :]
    half_stated = new[: first_size + 24] + unfinished[first_size + 24 :]
    for file, meant in [(unfinished, old), (torn, old), (half_stated, new)]:
        check(file, "inset", levels=[0])
        np.testing.assert_array_equal(slow.decode(file), voxwave.decompress(meant))
