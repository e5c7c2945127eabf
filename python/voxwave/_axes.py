"""What the axes of an array stand for."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

SPATIAL = ("z", "y", "x")


class Axis(NamedTuple):
    """One axis of an array. Levels reduce only those named z, y and x.

    Attributes:
        name: "z", "y", "x", "time", "channel", "colour", "component", "echo", "b-value", "segment",
            "position" or any other. "t" stands for "time", and "c" for "channel".
        unit: That of its step, start and values.
        step: The distance between its samples; the mean, if they are uneven.
        start: Where its first sample lies. For z, y and x that is in the affine instead.
        values: None, or a number for each sample, such as its time, echo time or b-value.
        directions: None, or a diffusion gradient for each sample, on right-anterior-superior axes.
    """

    name: str
    unit: str | None = None
    step: float | None = None
    start: float = 0.0
    values: Sequence[float] = ()
    directions: Sequence[Sequence[float]] = ()


Axes: TypeAlias = str | Sequence[str | Axis]


def named(axes: Axes | None) -> tuple[Axis, ...] | None:
    """A string has a letter for each axis, or names with commas between them."""
    if axes is None:
        return None
    each = [name.strip() for name in axes.split(",")] if isinstance(axes, str) and "," in axes else axes
    return tuple(Axis(axis) if isinstance(axis, str) else plain(Axis(*axis)) for axis in each)


def plain(axis: Axis) -> Axis:
    """With tuples of floats, whatever sequences it had."""
    directions = tuple(tuple(map(float, direction)) for direction in axis.directions)
    return axis._replace(values=tuple(map(float, axis.values)), directions=directions)
