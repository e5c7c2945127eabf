"""Between NumPy's types and the stored ones: booleans are bytes, and complex numbers two channels."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._axes import SPATIAL, Axis
from ._native import Description
from ._settings import Settings

Array = NDArray[Any]

BOOLEAN_MARK = "voxwave.boolean"
_SIZES = {"b": (1,), "i": (1, 2, 4, 8), "u": (1, 2, 4, 8), "f": (2, 4, 8), "c": (8, 16)}


def check_dtype(dtype: np.dtype[Any]) -> None:
    if dtype.itemsize not in _SIZES.get(dtype.kind, ()):
        raise TypeError(
            f"cannot compress {dtype}: use bool, an integer type, or a real or complex float of up to 64 bits"
        )


def stored_view(array: Array) -> Array:
    """The same memory as stored samples. The array is in the machine's byte order."""
    if array.dtype.kind == "c":
        return array[..., np.newaxis].view(array.real.dtype)
    return array.view(np.uint8) if array.dtype.kind == "b" else array


def is_usable_in_place(array: Array) -> bool:
    return bool(array.dtype.isnative and array.flags.aligned)


def prepare(values: ArrayLike, settings: Settings) -> tuple[Array, Settings]:
    """The stored samples, copied only if they must be, and settings that record their type."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.getmaskarray(values).any():
        raise TypeError("the mask of a masked array would be lost: pass array.filled(value) and fill_value=value")
    array = np.asarray(values)
    check_dtype(array.dtype)
    if array.ndim == 0:
        raise ValueError("the array has no axis")
    if settings.axes is not None and settings.channels_last is not None:
        raise ValueError("give axes or channels_last, not both")
    if not is_usable_in_place(array):
        array = array.astype(array.dtype.newbyteorder("="))
    if array.dtype.kind == "b":
        if not settings.is_lossless:
            raise ValueError("booleans are only compressed losslessly")
        settings = replace(settings, marks=(*settings.marks, BOOLEAN_MARK))
    elif array.dtype.kind == "c":
        if settings.channels_last or (settings.axes and settings.axes[-1].name.lower() not in SPATIAL):
            raise ValueError("complex samples take the axis of channels for their two parts")
        axes = settings.axes and (*settings.axes, Axis("channel"))
        settings = replace(settings, is_complex=True, channels_last=True, axes=axes)
    return stored_view(array), settings


def as_stored(values: Any, dtype: np.dtype[Any]) -> Array:
    """An array must have the type already. Numbers and lists take it, if that only rounds floats."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.getmaskarray(values).any():
        raise TypeError("the mask of a masked array would be lost: pass array.filled(value)")
    given = np.asarray(values)
    if given.dtype.newbyteorder("=") == dtype:
        return np.require(given, dtype, "A")
    if (
        given.ndim > 0
        and hasattr(values, "dtype")
        or given.dtype.kind not in ("biufc" if dtype.kind == "c" else "biuf")
    ):
        raise TypeError(f"the values are {given.dtype}, but the file holds {dtype}")
    with np.errstate(all="ignore"):
        stored = given.astype(dtype)
    if not np.array_equal(*((np.isfinite(stored), np.isfinite(given)) if dtype.kind in "fc" else (stored, given))):
        raise ValueError(f"the values do not fit {dtype}, which the file holds")
    return stored


def dtype_of(stream: Description) -> np.dtype[Any]:
    stored: np.dtype[Any] = np.dtype(stream.dtype)
    if stream.is_complex and stored.name in ("float32", "float64") and stream.channels_last and stream.shape[-1] == 2:
        return np.dtype(f"c{2 * stored.itemsize}")
    return np.dtype(bool) if BOOLEAN_MARK in stream.marks and stored == np.uint8 else stored


def shape_of(stored_shape: list[int], dtype: np.dtype[Any]) -> tuple[int, ...]:
    return tuple(stored_shape[:-1] if dtype.kind == "c" else stored_shape)
