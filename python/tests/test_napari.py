"""The manual's napari recipe, as it stands there. napari is large, so only the last test needs it."""

import re
from pathlib import Path
from types import SimpleNamespace

import dask.array
import numpy as np
import pytest

import voxwave
from voxwave import Axis

MANUAL = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
RECIPE = re.search(r"## napari\n.*?```python\n(.*?)```", MANUAL, re.DOTALL)[1]
TIME = Axis("time", unit="s", step=30.0)

# The shape, dtype and arguments of `save`; then each layer's scale, and the axis that is split or "rgb".
CASES = {
    "image": ((70, 90), "u2", {"spacing": (0.5, 0.25)}, [0.5, 0.25], None),
    "no spacing": ((70, 90), "f4", {}, [1, 1], None),
    "one sample": ((1, 1), "u2", {}, [1, 1], None),
    "volume": ((20, 40, 50), "i2", {"spacing": (2.5, 0.5, 0.25)}, [2.5, 0.5, 0.25], None),
    "narrow volume": ((40, 40, 3), "u1", {"axes": "zyx"}, [1, 1, 1], None),
    "film": ((9, 40, 50), "u2", {"axes": [TIME, "y", "x"], "spacing": (0.5, 0.25)}, [30, 0.5, 0.25], None),
    "series": ((5, 20, 40, 50), "u2", {"spacing": (2.5, 0.5, 0.25)}, [1, 2.5, 0.5, 0.25], None),
    "photo": ((70, 90, 3), "u1", {"spacing": (0.5, 0.25)}, [0.5, 0.25], "rgb"),
    "colour film": ((5, 20, 24, 3), "u1", {"axes": [TIME, "y", "x", "colour"]}, [30, 1, 1], "rgb"),
    "channels last": ((20, 40, 50, 3), "f4", {"spacing": (2.5, 0.5, 0.25)}, [2.5, 0.5, 0.25], 3),
    "components": ((40, 50, 2), "f4", {"axes": "y,x,component"}, [1, 1], 2),
    "microscope": ((3, 2, 9, 40, 50), "u2", {"axes": [TIME, *"czyx"], "spacing": (2, 1, 0.5)}, [30, 2, 1, 0.5], 1),
}


@pytest.fixture(params=CASES)
def case(request, tmp_path, monkeypatch):
    shape, dtype, options, scale, split = CASES[request.param]
    data = np.random.default_rng(0).integers(0, 200, shape).astype(dtype)
    monkeypatch.chdir(tmp_path)
    voxwave.save("scan.vxw", data, **options)
    return data, scale, split


def follow_recipe(imshow):
    exec(RECIPE, {"voxwave": voxwave, "dask": dask, "napari": SimpleNamespace(imshow=imshow)})


def test_the_recipe_gives_napari_what_its_manual_asks_for(case):
    data, scale, split = case
    calls = []
    follow_recipe(lambda levels, **options: calls.append((levels, options)))
    [(levels, options)] = calls
    assert options["scale"] == scale
    assert (options["rgb"], options["channel_axis"]) == ((True, None) if split == "rgb" else (False, split))
    assert len(options["axis_labels"]) == len(scale) and options["axis_labels"][-2:] == ["y", "x"]
    assert options["multiscale"] == (data.size > 1)
    levels = levels if options["multiscale"] else [levels]
    assert np.array_equal(levels[0].compute(), data)
    is_spatial = [axis.name in ("z", "y", "x") for axis in voxwave.open("scan.vxw").axes]
    for number, level in enumerate(levels):
        expected = [
            -(-side // 2**number) if halves else side for side, halves in zip(data.shape, is_spatial, strict=True)
        ]
        assert list(level.compute().shape) == expected


def test_napari_makes_the_right_layers(case):
    viewer = pytest.importorskip("napari.components").ViewerModel()
    data, scale, split = case
    follow_recipe(lambda levels, axis_labels, **options: viewer.add_image(levels, **options))
    images = np.moveaxis(data, split, 0) if isinstance(split, int) else [data]
    for layer, image in zip(viewer.layers, images, strict=True):
        assert (list(layer.scale), layer.rgb) == (scale, split == "rgb")
        assert np.array_equal((layer.data[0] if layer.multiscale else layer.data).compute(), image)
    assert viewer.dims.nsteps == images[0].shape[: len(scale)]
    viewer.dims.current_step = [steps - 1 for steps in viewer.dims.nsteps]
    viewer.dims.ndisplay = min(len(scale), 3)
