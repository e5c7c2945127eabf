"""Features and particle lines of velocity fields."""

import os
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._file import File
from ._lazy import LazyArray
from ._samples import is_usable_in_place
from ._settings import Course, Device, Velocities, place

Field = str | os.PathLike[str] | LazyArray | ArrayLike


def derive(
    field: Field,
    feature: Literal["speed", "divergence", "vorticity", "q", "lambda2"],
    *,
    spacing: Sequence[float] | None = None,
    device: Device = "auto",
    threads: int | None = None,
    memory: int | None = None,
) -> NDArray[np.float32]:
    """Derives a scalar volume from a velocity field, by central differences and one-sided ones at the faces.

    Args:
        field: The path or URL of a `.vxw` file, an open one, or an array. Its shape is (z, y, x, 3) or
            (t, z, y, x, 3), with u, v and w along x, y and z.
        feature: "vorticity" is the magnitude.
        spacing: Along z, y and x, in place of the file's or of 1.
        device: Where the work runs.
        threads: The most CPU threads; one per core by default.
        memory: The bytes that it may take beside the result; 512 MiB by default.

    Returns:
        An array of the field's shape without its last axis.

    Raises:
        ValueError: The field has not three components, its grid is uneven, or a setting is invalid.
    """
    return _native.derive(_velocities(field, spacing, None, memory), feature, place(device, threads))


def trace(
    field: Field,
    seeds: ArrayLike,
    *,
    step: float,
    steps: int,
    interpolation: Literal["linear", "cubic"] = "linear",
    adaptive: bool = False,
    tolerance: float | None = None,
    time: int = 0,
    path_lines: bool = False,
    spacing: Sequence[float] | None = None,
    time_step: float | None = None,
    device: Device = "auto",
    threads: int | None = None,
    memory: int | None = None,
) -> NDArray[np.float32]:
    """Follows particles through a velocity field, by default with the Runge-Kutta method of order 4.

    Args:
        field: As for `derive`, like `spacing`, `device`, `threads` and `memory`.
        seeds: Of shape (n, 3): x, y and z in samples times the spacing, from the first sample on.
        step: The time of a step; a negative one goes against the flow.
        steps: How many each particle takes.
        interpolation: Between samples. In time it is always linear.
        adaptive: Divides each step as finely as the flow needs.
        tolerance: The error of each such part, in samples; 1e-5 by default. It implies `adaptive`.
        time: The frame whose stream lines are traced, or in which path lines begin.
        path_lines: Lets the field change from frame to frame as the particles move.
        time_step: The time from one frame to the next, in place of the file's or of 1.

    Returns:
        Lines of shape (n, steps + 1, 3), which are NaN once a particle has left the field.

    Raises:
        ValueError: The field has not three components, the seeds have another shape, or a setting is invalid.
    """
    for name, value in (("steps", steps), ("time", time)):
        if value < 0:
            raise ValueError(f"{name} is {value}, but must be 0 or more")
    if tolerance is None and adaptive:
        tolerance = 1e-5
    return _native.trace(
        _velocities(field, spacing, time_step, memory),
        np.require(seeds, np.float64, "A"),
        Course(step, steps, interpolation, tolerance, time, bool(path_lines)),
        place(device, threads),
    )


def _velocities(
    field: Field, spacing: Sequence[float] | None, time_step: float | None, memory: int | None
) -> Velocities:
    if spacing is not None and len(spacing) != 3:
        raise ValueError(f"the spacing {spacing} is not three distances, along z, y and x")
    if memory is not None and memory < 1:
        raise ValueError(f"memory is {memory}, but must be a number of bytes")
    samples: object
    if isinstance(field, LazyArray):
        if field.level > 0:
            raise ValueError("a field must be level 0 of its file; pass np.asarray(level) and its spacing instead")
        samples = field._file.reader()
    elif isinstance(field, str | os.PathLike):
        samples = File(field).reader()
    else:
        array = (field * 1.0).filled(np.nan) if isinstance(field, np.ma.MaskedArray) else np.asarray(field)
        if array.dtype.kind not in "iuf":
            raise TypeError(f"velocities must be real numbers, not {array.dtype}")
        samples = array if is_usable_in_place(array) else array.astype(array.dtype.newbyteorder("="))
    return Velocities(samples, None if spacing is None else tuple(spacing), time_step, memory)
