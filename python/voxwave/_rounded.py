"""The stored form of a chunk that is rounded to a grid. docs/python.md gives its layout."""

import re
import struct
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._coding import decompress, encode
from ._grid import Cells, grid_of, grid_within, round_to
from ._holes import filled
from ._native import FormatError
from ._samples import Array, stored_view
from ._settings import Placement, Settings

_MAGIC = b"VXWGRID1"
# The magic, NumPy's name of the type, the grid's step and start, and the lengths of three streams.
_HEADER = struct.Struct("<8s8s16s3Q")
_CHECKSUM = struct.Struct("<I")
_TYPE_NAME = re.compile(r"\|[iu]1|[<>]([iuf][248]|c8|c16)")
# A step of fewer floats than this can cost more as cells than as the floats themselves.
_FLOATS_PER_STEP = 64


def is_rounded(data: NDArray[np.uint8]) -> bool:
    return data[: len(_MAGIC)].tobytes() == _MAGIC


def encode_rounded(
    chunk: Array, max_error: float, fills: Sequence[Any], exact: Settings, placement: Placement
) -> bytes:
    """The chunk on its grid. That is a plain stream, coded with `exact`, where the grid saves nothing."""
    native = chunk.astype(chunk.dtype.newbyteorder("="), order="C", copy=False)
    samples = stored_view(native)
    grid = grid_within(max_error, samples.dtype, fills)
    if grid is None:
        return encode(native, exact, placement)
    cells, is_kept = round_to(grid, samples, max_error, fills)
    kept = samples[is_kept]
    if kept.size:
        cells[is_kept] = np.rint(filled(cells.astype(np.float64), ~is_kept)[is_kept])

    channels_last = chunk.dtype.kind == "c" or exact.channels_last
    settings = replace(exact, fill_value=None, marks=(), channels_last=channels_last)
    streams = [encode(_narrowed(cells), settings, placement), b"", b""]
    if kept.size:
        streams[1] = encode(is_kept, settings, placement)
        streams[2] = encode(kept.view(f"u{kept.itemsize}"), replace(settings, channels_last=None), placement)
    numbers = struct.pack(_grid_format(samples.dtype), grid.step, grid.start)
    header = _HEADER.pack(_MAGIC, chunk.dtype.str.encode(), numbers, *map(len, streams))
    data = b"".join([header, _CHECKSUM.pack(zlib.crc32(header)), *streams])

    if samples.dtype.kind != "f" or grid.step >= _FLOATS_PER_STEP * _widest_spacing(samples, fills):
        return data
    rounded = np.where(is_kept, samples, grid.middles(cells)).view(native.dtype).reshape(chunk.shape)
    return min(data, encode(rounded, exact, placement), key=len)


def decode_rounded(data: NDArray[np.uint8], placement: Placement) -> Array:
    """The chunk, in the byte order that it had."""
    start = _HEADER.size + _CHECKSUM.size
    header = data[: _HEADER.size].tobytes()
    if data[_HEADER.size : start].tobytes() != _CHECKSUM.pack(zlib.crc32(header)):
        raise FormatError("the header of a rounded chunk is damaged")
    _, name, numbers, *lengths = _HEADER.unpack(header)
    name = name.rstrip(b"\0").decode("latin-1")
    if start + sum(lengths) != len(data) or not _TYPE_NAME.fullmatch(name):
        raise FormatError("a rounded chunk has the wrong length or an unknown type")
    native = np.dtype(name).newbyteorder("=")
    dtype = np.empty(0, native).real.dtype
    step, grid_start = struct.unpack(_grid_format(dtype), numbers)
    streams = np.split(data[start:], np.cumsum(lengths[:2]))
    cells, *others = (decompress(stream, **placement._asdict()) for stream in streams[: 3 if lengths[1] else 1])
    if not step > 0 or cells.dtype.kind != "i" or (native.kind == "c" and cells.shape[-1] != 2):
        raise FormatError("a rounded chunk has an invalid grid")

    samples = grid_of(dtype, step, grid_start).middles(cells.astype(np.int64))
    if others:
        is_kept, kept = others
        expected = (np.dtype(bool), cells.shape, np.dtype(f"u{dtype.itemsize}"), (int(np.count_nonzero(is_kept)),))
        if (is_kept.dtype, is_kept.shape, kept.dtype, kept.shape) != expected:
            raise FormatError("the streams of a rounded chunk do not belong together")
        samples[is_kept] = kept.view(dtype)
    return (samples.view(native)[..., 0] if native.kind == "c" else samples).astype(name, copy=False)


def _grid_format(dtype: np.dtype[Any]) -> str:
    return "<2d" if dtype.kind == "f" else "<2Q"


def _widest_spacing(samples: Array, fills: Sequence[Any]) -> float:
    largest = np.abs(samples).max(where=np.isfinite(samples) & ~np.isin(samples, fills), initial=0)
    return float(largest) * float(np.finfo(samples.dtype).eps)


def _narrowed(cells: Cells) -> Array:
    return cells.astype(np.min_scalar_type(min(int(cells.min()), -1 - int(cells.max()), -1)))
