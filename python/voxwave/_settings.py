"""The arguments of a job, in the form that the native module reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ._axes import Axis

Coder = Literal["ans", "bcwt", "ebcot", "rlh", "vq"]
Transform = Literal["auto", "5/3", "9/7", "db2", "db3", "db4", "dct"]
Channels = Literal["auto", "klt", "none"]
Device = Literal["auto", "cpu", "gpu", "hybrid"]


class Placement(NamedTuple):
    device: Device
    threads: int


def place(device: Device, threads: int | None) -> Placement:
    if threads is not None and threads < 1:
        raise ValueError(f"threads is {threads}, but must be at least 1, or None for one per core")
    return Placement(device, threads or 0)


class Velocities(NamedTuple):
    # A native reader, or an array.
    samples: object
    spacing: Sequence[float] | None
    time_step: float | None
    memory: int | None


class Course(NamedTuple):
    step: float
    steps: int
    interpolation: str
    tolerance: float | None
    time: int
    path_lines: bool


@dataclass(frozen=True, kw_only=True)
class Settings:
    max_error: float | None = None
    max_relative_error: float | None = None
    psnr: float | None = None
    bits_per_sample: float | None = None
    fill_value: float | None = None
    coder: str | None = None
    transform: str | None = None
    channels: str | None = None
    effort: int | None = None
    code_block: str | None = None
    frames_together: int | None = None
    format_version: int | None = None
    channels_last: bool | None = None
    spacing: Sequence[float] | None = None
    unit: str | None = None
    affine: Sequence[Sequence[float]] | None = None
    space: str | None = None
    axes: tuple[Axis, ...] | None = None
    is_complex: bool = False
    # The names of empty attachments.
    marks: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.frames_together is not None and self.frames_together < 0:
            raise ValueError(f"frames_together is {self.frames_together}, but must be from 1 to 16")
        if self.format_version not in (None, 1, 2):
            raise ValueError(f"format version {self.format_version} is not 1 or 2")

    @property
    def is_lossless(self) -> bool:
        return all(mode is None for mode in (self.max_error, self.max_relative_error, self.psnr, self.bits_per_sample))
