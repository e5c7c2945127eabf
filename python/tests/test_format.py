"""docs/format.md is enough to write a decoder from."""

import gzip
from pathlib import Path

import numpy as np
import pytest
import slow_decoder

import voxwave

ROOT = Path(__file__).parents[2]
GOLDEN = [
    "u16-smooth",
    "i16-padded",
    "u8-labels-4d",
    "u8-rgb",
    "i8-cutout",
    "u32-rescaled",
    "i32-junk-above",
    "u16-extremes-stacked",
    "i32-noise",
    "u8-transposed",
]


@pytest.mark.parametrize("name", GOLDEN)
def test_golden_files_decode_as_the_page_says(name):
    file = (ROOT / "tests" / "golden" / f"v1-{name}.vxw").read_bytes()
    np.testing.assert_array_equal(slow_decoder.decode(file), voxwave.decompress(file), strict=True)


def test_a_real_scan_decodes_as_the_page_says():
    source = gzip.decompress((ROOT / "data" / "S0_10slices.nii.gz").read_bytes())
    assert slow_decoder.decode((ROOT / "tests" / "golden" / "v1-mri-nifti.vxw").read_bytes()).tobytes() == source[352:]


@pytest.mark.parametrize("effort", [1, 2, 3, 4])
@pytest.mark.parametrize("shape", [(9, 50, 70), (330, 290)])
def test_new_streams_decode_as_the_page_says(shape, effort):
    waves = sum(np.sin(axis / (3 + number) + axis**2 / 900) for number, axis in enumerate(np.indices(shape)))
    for scale, dtype in [(900, np.int16), (3e8, np.int32)]:
        array = (scale * waves + np.random.default_rng(effort).normal(0, scale / 300, shape)).astype(dtype)
        file = voxwave.compress(array, effort=effort)
        np.testing.assert_array_equal(slow_decoder.decode(file, is_archive=effort == 4), array, strict=True)


@pytest.mark.parametrize("kind", ["noise", "labels", "steps"])
def test_runs_and_tiles_decode_as_the_page_says(kind):
    z, y, x = np.indices((20, 130, 135))
    noise = np.random.default_rng(0).integers(0, 50, z.shape)
    array = {"noise": noise, "labels": (x + y + z) // 23 % 5, "steps": noise[0, :, :1] * 9 + noise[0, 0] * 7 + z}[kind]
    array = array.astype(np.int16)[..., : 40 if kind == "noise" else None]
    np.testing.assert_array_equal(slow_decoder.decode(voxwave.compress(array)), array, strict=True)


@pytest.mark.parametrize("shape", [(40, 50, 24), (3, 30, 40, 2), (190, 200, 6)])
def test_channels_decode_as_the_page_says(shape):
    random = np.random.default_rng(0)
    array = random.integers(0, 500, (*shape[:-1], 1)) + random.integers(0, 3, shape)
    array = (array * (1 + np.arange(shape[-1]) % 3)).astype(np.uint16)
    array[..., :9, :] = 60_000 if shape[-1] > 6 else array[..., :9, :]
    file = voxwave.compress(array, channels_last=True)
    np.testing.assert_array_equal(slow_decoder.decode(file), array, strict=True)


def test_stored_bricks_decode_as_the_page_says():
    array = np.random.default_rng(0).integers(0, 1 << 16, (9, 70, 70), dtype=np.uint16)
    np.testing.assert_array_equal(slow_decoder.decode(voxwave.compress(array)), array, strict=True)


@pytest.mark.parametrize("axes", ["tyx", "ctx", "txc"])
def test_arrays_without_z_decode_as_the_page_says(axes):
    array = np.random.default_rng(0).integers(0, 50, (5, 40, 6), dtype=np.int16)
    np.testing.assert_array_equal(slow_decoder.decode(voxwave.compress(array, axes=axes)), array, strict=True)


@pytest.mark.parametrize(("shape", "step"), [((7, 1, 70, 100), 0), ((7, 1, 70, 100), 3), ((4, 9, 30, 40), 0)])
def test_films_decode_as_the_page_says(shape, step):
    random = np.random.default_rng(0)
    frame = random.integers(0, 40, shape[1:]).cumsum(0)
    array = np.stack([np.roll(frame, (t * step, -t * step), (1, 2)) for t in range(shape[0])])
    array = (array + random.integers(0, 2, shape) * (step == 0)).astype(np.int16)
    file = voxwave.compress(array)
    assert len(file) < 0.7 * len(voxwave.compress(array, frames_together=1))
    np.testing.assert_array_equal(slow_decoder.decode(file), array, strict=True)
