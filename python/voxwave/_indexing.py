"""NumPy indexing of an array that can only be read and written in boxes."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._samples import Array

Box = list[tuple[int, int]]
# The ascending positions that an index touches along one axis.
Positions = range | NDArray[np.intp]


def select(
    key: Any, shape: Sequence[int], chunks: Sequence[int], dtype: np.dtype[Any], read: Callable[[Box], Array]
) -> Any:
    """Reads only the chunks that `key` touches, and leaves the rules of indexing to NumPy."""
    positions, compact_key = _compact(key, shape)
    lengths = [len(along) for along in positions]
    if 0 in lengths:
        return np.empty(lengths, dtype)[compact_key]
    if all(map(_is_dense, positions)):
        return read(_box(positions))[compact_key]
    compact = np.empty(lengths, dtype)
    for place in product(*map(_runs, positions, chunks)):
        wanted = [along[run] for along, run in zip(positions, place, strict=True)]
        part = read(_box(wanted))
        for axis, along in enumerate(wanted):
            if not _is_dense(along):
                part = part.take(np.asarray(along) - along[0], axis)
        compact[place] = part
    return compact[compact_key]


def assign(
    key: Any, values: Array, shape: Sequence[int], chunks: Sequence[int], read: Callable[[Box], Array]
) -> tuple[Iterable[tuple[Box, Array]], bool]:
    """The boxes to write, and whether they also hold samples that were only read and must not change."""
    positions, compact_key = _compact(key, shape)
    lengths = [len(along) for along in positions]
    is_forward = all(
        own.step > 0 if isinstance(own, slice) else np.ndim(own) == 0 and not _is_mask(own) for own in compact_key
    )
    if 0 not in lengths and is_forward and all(map(_is_dense, positions)):
        selected = np.broadcast_to(0, lengths)[compact_key].shape
        while values.ndim > len(selected) and values.shape[0] == 1:
            values = values[0, ...]
        try:
            return [(_box(positions), np.broadcast_to(values, selected).reshape(lengths))], False
        except ValueError:
            raise ValueError(f"cannot write values of shape {values.shape} to a region of shape {selected}") from None
    compact, is_written = np.empty(lengths, values.dtype), np.zeros(lengths, bool)
    compact[compact_key], is_written[compact_key] = values, True
    if 0 in lengths:
        return [], False
    if is_written.all() and all(map(_is_dense, positions)):
        return [(_box(positions), compact)], False

    def merged() -> Iterator[tuple[Box, Array]]:
        for place in product(*map(_runs, positions, chunks)):
            if is_written[place].any():
                wanted = [along[run] for along, run in zip(positions, place, strict=True)]
                part, within = read(_box(wanted)), np.ix_(*(np.asarray(along) - along[0] for along in wanted))
                part[within] = np.where(is_written[place], compact[place], part[within])
                yield _box(wanted), part

    return merged(), True


def _is_dense(along: Positions) -> bool:
    return bool(along[-1] - along[0] == len(along) - 1)


def _box(positions: Sequence[Positions]) -> Box:
    return [(int(along[0]), int(along[-1]) + 1) for along in positions]


def _runs(along: Positions, chunk: int) -> list[slice]:
    """Cuts scattered positions where they pass into another chunk."""
    cuts = [] if _is_dense(along) else (np.flatnonzero(np.diff(np.asarray(along) // chunk)) + 1).tolist()
    return list(map(slice, [0, *cuts], [*cuts, len(along)]))


def _compact(key: Any, shape: Sequence[int]) -> tuple[list[Positions], tuple[Any, ...]]:
    """The positions on each axis, and a key that gives the same result on an array of only those."""
    entries = [_normalised(entry) for entry in (key if isinstance(key, tuple) else (key,))]
    spare_axes = len(shape) - sum(map(_axes_taken, entries))
    if spare_axes < 0:
        raise IndexError(f"too many indices: the array has {len(shape)} axes")
    if sum(entry is Ellipsis for entry in entries) > 1:
        raise IndexError("an index can only have a single ellipsis")
    positions: list[Positions] = []
    compact_key: list[Any] = []
    for entry in entries:
        lengths = shape[len(positions) :][: spare_axes if entry is Ellipsis else _axes_taken(entry)]
        if entry is Ellipsis or not lengths:
            positions += map(range, lengths)
            compact_key.append(entry)
        else:
            for along, index in _compact_entry(entry, lengths, len(positions)):
                positions.append(along)
                compact_key.append(index)
    return positions + [range(length) for length in shape[len(positions) :]], tuple(compact_key)


def _normalised(entry: Any) -> Any:
    if entry is None or entry is Ellipsis or isinstance(entry, slice):
        return entry
    if hasattr(entry, "__index__") and not isinstance(entry, bool | np.bool_ | np.ndarray):
        return operator.index(entry)
    array = np.asarray(entry)
    if array.size == 0 and not isinstance(entry, np.ndarray):
        return array.astype(np.intp)
    if array.dtype.kind not in "biu":
        raise IndexError("only integers, slices, ellipsis, None and integer or boolean arrays are valid indices")
    return array


def _is_mask(entry: Any) -> bool:
    return isinstance(entry, np.ndarray) and entry.dtype.kind == "b"


def _axes_taken(entry: Any) -> int:
    return int(entry.ndim) if _is_mask(entry) else int(entry is not None and entry is not Ellipsis)


def _compact_entry(entry: Any, lengths: Sequence[int], axis: int) -> Iterator[tuple[Positions, Any]]:
    if isinstance(entry, slice):
        along = range(lengths[0])[entry]
        direction = slice(None, None, 1 if along.step > 0 else -1)
        yield along[direction], direction
        return
    if _is_mask(entry) and entry.shape != tuple(lengths):
        raise IndexError(f"a mask of shape {entry.shape} does not match the axes {tuple(lengths)}")
    for indices, length in zip(entry.nonzero() if _is_mask(entry) else [entry], lengths, strict=True):
        for extreme in (int(np.min(indices)), int(np.max(indices))) if np.size(indices) else ():
            if not -length <= extreme < length:
                raise IndexError(f"index {extreme} is out of bounds for axis {axis} with size {length}")
        wrapped = np.asarray(indices, np.intp) % length
        distinct = np.unique(wrapped)
        yield distinct, 0 if isinstance(indices, int) else np.searchsorted(distinct, wrapped)
