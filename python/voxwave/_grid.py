"""Rounding to a grid that does not depend on the samples, so that rounding again changes nothing."""

import math
import sys
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ._samples import Array

Cells = NDArray[np.int64]

# Leaves room for rounding a cell's middle to the sample type, at 0.02 bits per sample.
_FLOAT_STEP_PER_ERROR = 2 * 63 / 64
_MOST_FLOAT_CELLS = 2.0**52


class Grid(Protocol):
    """Equal cells, one of which starts at `start`. A cell's middle stands for all its samples."""

    @property
    def step(self) -> float: ...

    @property
    def start(self) -> float: ...

    def cells(self, samples: Array) -> Cells: ...

    def middles(self, cells: Cells) -> Array: ...


class _FloatGrid:
    def __init__(self, dtype: np.dtype[Any], step: float, start: float) -> None:
        self._dtype, self.step, self.start = dtype, step, start

    def cells(self, samples: Array) -> Cells:
        with np.errstate(all="ignore"):
            cells = np.floor((samples.astype(np.float64) - self.start) / self.step)
        return np.where(np.abs(cells) < _MOST_FLOAT_CELLS, cells, 0).astype(np.int64)

    def middles(self, cells: Cells) -> Array:
        with np.errstate(all="ignore"):
            return ((cells + 0.5) * self.step + self.start).astype(self._dtype)


class _IntegerGrid:
    """Works on distances from the type's lowest value, which uint64 holds for every type."""

    def __init__(self, dtype: np.dtype[Any], step: int, start: int) -> None:
        self._dtype, self.step, self.start = dtype, step, start
        self._lowest, self._highest = int(np.iinfo(dtype).min), int(np.iinfo(dtype).max)
        self._first, self._last = (self._lowest - start) // step, (self._highest - start) // step

    def cells(self, samples: Array) -> Cells:
        whole, rest = np.divmod(samples.astype(np.uint64) - _wrapped(self._lowest), np.uint64(self.step))
        second_start = self.start + (self._first + 1) * self.step - self._lowest
        return whole.astype(np.int64) + (rest >= np.uint64(second_start)) + self._first

    def middles(self, cells: Cells) -> Array:
        middle = self.start + self.step // 2
        middles = (cells.astype(np.uint64) * np.uint64(self.step) + _wrapped(middle)).astype(self._dtype)
        # The type's limits cut the outermost cells, perhaps before their middles.
        for cell in (self._first, self._last):
            middles[cells == cell] = min(max(middle + cell * self.step, self._lowest), self._highest)
        return middles


def grid_of(dtype: np.dtype[Any], step: Any, start: Any) -> Grid:
    return (_FloatGrid if dtype.kind == "f" else _IntegerGrid)(dtype, step, start)


def grid_within(max_error: float, dtype: np.dtype[Any], fills: Sequence[Any]) -> Grid | None:
    """The widest grid that keeps the bound, or None if only exact samples do.

    The first fill value lies on a border, so that nothing is rounded to it. With none, 0 is a middle.
    """
    if dtype.kind == "f":
        step = min(max_error * _FLOAT_STEP_PER_ERROR, sys.float_info.max)
        start = -step / 2 if not fills else math.fmod(fills[0], step or 1)
        return _FloatGrid(dtype, step, start) if step else None
    reach = min(math.floor(max_error), 2 ** (8 * dtype.itemsize - 1) - 1)
    width = 2 * reach + 1
    return _IntegerGrid(dtype, width, (int(fills[0]) if fills else -reach) % width) if reach else None


def round_to(grid: Grid, samples: Array, max_error: float, fills: Sequence[Any]) -> tuple[Cells, NDArray[np.bool_]]:
    """Each sample's cell, and whether the sample must be kept as it is instead."""
    cells = grid.cells(samples)
    middles = grid.middles(cells)
    is_kept = np.zeros(samples.shape, bool)
    if samples.dtype.kind == "f":
        with np.errstate(all="ignore"):
            # Strictly, as the difference is itself rounded.
            is_kept = ~(np.abs(middles.astype(np.float64) - samples) < max_error)
        # Where floats are sparse, a middle can fall into the next cell, and would move again.
        is_kept |= grid.cells(middles) != cells
    for fill in fills:
        is_kept |= (samples == fill) | (middles == fill)
    return cells, is_kept


def _wrapped(number: int) -> np.uint64:
    return np.uint64(number % 2**64)
