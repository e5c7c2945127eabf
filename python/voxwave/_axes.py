"""What the axes of an array stand for."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

from . import _native

SPATIAL = ("z", "y", "x")


@dataclass(frozen=True)
class Axis:
    """One axis of an array. Levels reduce only those named z, y and x.

    Attributes:
        name: "z", "y", "x", "time", "channel", "colour", "component", "echo", "b-value", "segment",
            "position" or any other. "t" stands for "time", and "c" for "channel".
        unit: That of its step, start and values.
        step: The distance between its samples; the mean, if they are uneven.
        start: Where its first sample lies. For z, y and x that is in the affine instead.
        values: Empty, or a number for each sample, such as its time, echo time or b-value.
        directions: Empty, or a diffusion gradient for each sample, on right-anterior-superior axes.
    """

    name: str
    _: KW_ONLY
    unit: str | None = None
    step: float | None = None
    start: float = 0.0
    values: Sequence[float] = ()
    directions: Sequence[Sequence[float]] = ()

    def __post_init__(self) -> None:
        # Tuples, whatever sequences it was given, so that it can be compared and hashed.
        object.__setattr__(self, "values", tuple(map(float, self.values)))
        object.__setattr__(self, "directions", tuple(tuple(map(float, own)) for own in self.directions))


Axes: TypeAlias = str | Sequence[str | Axis]


def named(axes: Axes | None) -> tuple[Axis, ...] | None:
    """A string has a letter for each axis, or names with commas between them. A name may be as in `time=2s`."""
    if axes is None:
        return None
    each = axes.split(",") if isinstance(axes, str) and ("," in axes or "=" in axes) else axes
    return tuple(axis if isinstance(axis, Axis) else Axis(**_native.parse_axis(axis)) for axis in each)
