"""Series, and the motion in them."""

import numpy as np
import pytest

import voxwave

FRAME = np.random.default_rng(0).integers(0, 4000, (96, 128), dtype=np.uint16)
FILM = np.stack([np.roll(FRAME, (2 * t, -3 * t), (0, 1)) for t in range(6)])


@pytest.mark.parametrize("method", ["full", "diamond", "pyramid", "binary"])
@pytest.mark.parametrize("dtype", ["u2", ">i4", "f4"])
def test_a_field_says_where_a_sample_goes(method, dtype):
    field = voxwave.motion(FILM.astype(dtype), axes="tyx", method=method, block=8, range=4)
    assert (field.shape, field.dtype) == ((5, 1, 96, 128, 3), np.float32)
    assert (field[:, :, 8:-8, 8:-8] == (-3, 2, 0)).all()


def test_a_gpu_gives_the_same_flow():
    on = [voxwave.motion(FILM[:2, None], method="flow", device=device) for device in ("cpu", "gpu")]
    np.testing.assert_array_equal(*on)


@pytest.mark.parametrize(
    ("series", "settings", "cause"),
    [
        (FILM, {}, 'no time axis.*axes="tzyx"'),
        (FILM[:1, None], {}, "one frame"),
        (FILM[:, None], {"method": "best"}, "full, diamond"),
        (FILM[:, None], {"block": -1}, "positive"),
    ],
)
def test_a_mistake_is_named(series, settings, cause):
    with pytest.raises(ValueError, match=cause):
        voxwave.motion(series, **settings)


@pytest.mark.parametrize(("together", "frames"), [(None, 6), (1, 1), (4, 3)])
def test_chunks_hold_the_frames_that_are_decoded_together(together, frames, tmp_path):
    voxwave.save(tmp_path / "a.vxw", FILM, axes="tyx", frames_together=together)
    film = voxwave.open(tmp_path / "a.vxw")
    assert film.chunks[0] == frames
    np.testing.assert_array_equal([film[t] for t in range(6)], FILM)
