"""Motion between the frames of a series."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._axes import Axes, named
from ._samples import prepare
from ._settings import Device, Settings, place


def motion(
    series: ArrayLike,
    *,
    method: Literal["full", "diamond", "pyramid", "binary", "flow"] = "pyramid",
    block: int | None = None,
    range: int | None = None,
    axes: Axes | None = None,
    device: Device = "auto",
    threads: int | None = None,
) -> NDArray[np.float32]:
    """Finds how the content of a series moves from each frame to the next.

    Args:
        series: Its axes are time, z, y and x, and perhaps channels, which count by their mean.
        method: "flow" gives a vector to each sample, and the others one to each block.
        block: The side of a block, from 4 to 64. By default 16, or 8 in frames of several slices.
        range: The longest motion that is sought, from 1 to 64 samples; 16 by default.
        axes: What each axis is, as for `compress`, such as "tyx".
        device: Where the work runs; "auto" is the CPU. The field is the same everywhere.
        threads: The most CPU threads; one per core by default.

    Returns:
        A field of shape (t - 1, z, y, x, 3) with dx, dy and dz in samples: what is at p in one frame
        is at p + d in the next.

    Raises:
        ValueError: There is no time axis or only one frame, or a setting is invalid.
        DeviceError: There is no GPU, or it failed.
    """
    for name, value in (("block", block), ("range", range)):
        if value is not None and value < 0:
            raise ValueError(f"{name} is {value}, but must be positive")
    samples, settings = prepare(series, Settings(axes=named(axes)))
    return _native.motion(samples, method, (block, range), settings.axes, place(device, threads))
