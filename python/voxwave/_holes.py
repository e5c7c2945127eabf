"""Smooth stand-ins for samples that are stored elsewhere, so that they make no edges to code."""

import numpy as np
from numpy.typing import NDArray


def filled(values: NDArray[np.float64], is_known: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Fills a half-size mean of the known values the same way, and enlarges it into the holes."""
    if is_known.all() or not is_known.any():
        return np.where(is_known, values, 0)
    counts = _halved(is_known.astype(np.float64))
    guess = filled(_halved(np.where(is_known, values, 0)) / np.maximum(counts, 1), counts > 0)
    for axis, length in enumerate(values.shape):
        near, is_odd = np.divmod(np.arange(length), 2)
        guess = 0.75 * guess.take(near, axis) + 0.25 * guess.take(near + 2 * is_odd - 1, axis, mode="clip")
    return np.where(is_known, values, guess)


def _halved(values: NDArray[np.float64]) -> NDArray[np.float64]:
    for axis, length in enumerate(values.shape):
        values = np.add.reduceat(values, np.arange(0, length, 2), axis)
    return values
