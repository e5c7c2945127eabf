import dask.array
import numpy as np
import pytest

import voxwave
from voxwave import Axis

FILM = np.arange(6 * 40 * 50, dtype=np.int16).reshape(6, 40, 50)


def test_a_film_keeps_its_frames_at_every_level(tmp_path):
    axes = [Axis("time", unit="ms", step=40, start=5), "y", "x"]
    voxwave.save(tmp_path / "a.vxw", FILM, axes=axes, affine=np.diag([2, 3, 4, 1]), unit="mm", space="mni152")
    coarse = voxwave.open(tmp_path / "a.vxw", level=1)
    assert coarse.axes == (
        Axis("time", unit="ms", step=40, start=5),
        Axis("y", unit="mm", step=6),
        Axis("x", unit="mm", step=4),
    )
    assert (coarse.spacing, list(np.diag(coarse.affine)), coarse.space) == ((4, 6, 4), [4, 6, 4, 1], "mni152")
    assert coarse.chunks == (6, 20, 25)
    np.testing.assert_array_equal(dask.array.from_array(coarse).compute(), FILM[:, ::2, ::2])


@pytest.mark.parametrize("axes", ["cyx", "channel, y, x", ("c", "Y", "x")])
@pytest.mark.parametrize("dtype", [np.int16, np.complex64])
def test_axes_may_be_letters_or_names(tmp_path, axes, dtype):
    (tmp_path / "a.vxw").write_bytes(voxwave.compress(FILM.astype(dtype), axes=axes))
    opened = voxwave.open(tmp_path / "a.vxw", level=1)
    assert [axis.name for axis in opened.axes] == ["channel", "y", "x"]
    np.testing.assert_array_equal(opened[...], FILM[:, ::2, ::2].astype(dtype), strict=True)


def test_values_and_spatial_steps_come_back(tmp_path):
    echoes = Axis("echo", unit="ms", values=np.arange(6) * 2.5)
    voxwave.save(
        tmp_path / "a.vxw",
        FILM,
        axes=[echoes, Axis("y", unit="nm", step=500), Axis("x", unit="um", step=0.25)],
        max_error=1,
    )
    opened = voxwave.open(tmp_path / "a.vxw")
    assert opened.axes[0].values == (0, 2.5, 5, 7.5, 10, 12.5)
    assert (opened.spacing, opened.unit, opened.ever_lossy) == ((0.5, 0.25), "um", True)


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        (dict(axes="xyz"), "transpose"),
        (dict(axes="yx"), "one for each"),
        (dict(axes="tyx", channels_last=False), "not both"),
        (dict(axes=[Axis("time", step=0), "y", "x"]), "step"),
    ],
)
def test_wrong_axes_are_refused(settings, fault):
    with pytest.raises(ValueError, match=fault):
        voxwave.compress(FILM, **settings)


def test_a_name_may_have_a_step_as_for_the_command(tmp_path):
    voxwave.save(tmp_path / "a.vxw", FILM, axes="time=2.5s, y,x")
    assert voxwave.open(tmp_path / "a.vxw").axes == (Axis("time", unit="s", step=2.5), Axis("y"), Axis("x"))
