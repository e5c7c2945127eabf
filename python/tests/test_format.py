"""docs/format.md is enough to write a decoder from."""

from pathlib import Path

import numpy as np
import pytest
import slow
from slow.container import section_at
from streams import FILM, IMAGE, RANDOM, STREAMS, VOLUME, compress, edited, holed, ints, spectra, waves

import voxwave

CODER_OFFSET = 23
GOLDEN = Path(__file__).parents[2] / "tests" / "golden"
FIRST, SECOND = (
    [path for path in sorted(GOLDEN.rglob(pattern)) if path.read_bytes()[CODER_OFFSET] == 0]
    for pattern in ("v1-*.vxw", "v2/*.vxw")
)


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


def assert_is_version_1(met):
    assert {name for name in met if name.startswith("transform")} <= {f"transform {number}" for number in range(6)}
    assert not met & {"stored by level", "fenced", "linear", "size", "fill", "archive", "no z"}


@pytest.mark.parametrize("path", FIRST, ids=lambda path: path.stem)
def test_golden_files_of_version_1(check, path):
    assert_is_version_1(check(path.read_bytes(), "", levels=(0, 2, 5)))


@pytest.mark.parametrize("path", SECOND, ids=lambda path: path.stem)
def test_golden_files_of_version_2_have_their_features(check, path):
    check(path.read_bytes(), STREAMS[path.stem][0] if path.stem in STREAMS else "", levels=(0, 1, 3, 5))


def test_every_listed_stream_is_a_golden_file():
    assert set(STREAMS) <= {path.stem for path in GOLDEN.glob("v2/*.vxw")}


def test_levels_beyond_the_bricks_come_from_an_edited_preview(check):
    check((GOLDEN / "v2" / "edited.vxw").read_bytes(), "level from preview", levels=(6, 12, 14))


USUAL = {
    "scan": (holed(ints(VOLUME), -30000), {}),
    "noise": (RANDOM[:4], {}),
    "channels": (ints(spectra((30, 32, 3))), {}),
    "film": (ints(FILM), {}),
    "field": (IMAGE.astype(np.float32), {}),
    "bounded": (holed(VOLUME, np.nan), {"max_error": 0.05}),
    "smooth": (waves((70, 80), 0), {"max_error": 0.001}),
    "psnr": (ints(IMAGE), {"psnr": 50}),
}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", USUAL)
def test_what_the_encoder_writes_by_default(check, name, version):
    array, settings = USUAL[name]
    file = compress(array, format_version=version, **settings)
    met = check(file, "", levels=(0, 2))
    assert file[8] == version
    if version == 1:
        assert_is_version_1(met)


def test_the_stated_size_tells_which_edits_count(check, tmp_path):
    old, new = edited(tmp_path / "edited.vxw", ints(IMAGE), [(np.s_[3:9], 1), (np.s_[5:20], 2)])
    first_size = section_at(old, 10).end
    unfinished = old + new[len(old) :]
    torn = old[: first_size + 12] + bytes(12) + unfinished[first_size + 24 :]
    half_stated = new[: first_size + 24] + unfinished[first_size + 24 :]
    for file, meant in [(unfinished, old), (torn, old), (half_stated, new)]:
        check(file, "inset", levels=[0])
        np.testing.assert_array_equal(slow.decode(file), voxwave.decompress(meant))
