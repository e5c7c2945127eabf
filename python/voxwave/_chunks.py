"""What the codecs for Zarr's two formats share."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._coding import decompress, encode
from ._samples import Array, check_dtype, prepare, shape_of
from ._settings import Coder, Placement, Settings

# Zarr and Dask already code several chunks at a time.
PLACEMENT = Placement("cpu", threads=1)

# Zarr and its filters read decoded bytes as their own dtype, so these must keep their order.
_BIG_ENDIAN_MARK = "voxwave.big-endian"
_MOST_AXES = 8
# JSON has no such numbers. Zarr spells its own fill values so.
_SPELLINGS = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


@dataclass(frozen=True, kw_only=True, eq=False)
class ChunkOptions:
    """The options that a codec stores. Those of `voxwave.compress` apply to each chunk by itself."""

    max_error: float | None = None
    max_relative_error: float | None = None
    psnr: float | None = None
    bits_per_sample: float | None = None
    fill_value: float | None = None
    coder: Coder | None = None
    effort: int | None = None
    channels_last: bool | None = None
    rewritable: bool = False
    unfiltered: bool = False

    def __post_init__(self) -> None:
        for name, value in self._options().items():
            if isinstance(value, np.generic):
                object.__setattr__(self, name, value.item())
            elif name == "fill_value" and value in _SPELLINGS.values():
                object.__setattr__(self, name, float(value))
        # A wrong option is found now, before Zarr stores it, and not at the first write.
        _native.check(self._settings())
        if not isinstance(self.rewritable, bool) or not isinstance(self.unfiltered, bool):
            raise TypeError("voxwave's rewritable and unfiltered are true or false")
        if self.rewritable and self.max_error is None and not self._settings().is_lossless:
            raise ValueError(
                "voxwave's rewritable needs max_error: with max_relative_error, psnr or bits_per_sample"
                " the grid would depend on a chunk's samples, and move when they change"
            )

    def __eq__(self, other: object) -> bool:
        # Field by field, a codec with a NaN would not equal its copy.
        return isinstance(other, type(self)) and self._configuration() == other._configuration()

    def __hash__(self) -> int:
        return hash(tuple(self._configuration().items()))

    def _options(self) -> dict[str, Any]:
        options = ((field, getattr(self, field.name)) for field in fields(ChunkOptions))
        return {field.name: value for field, value in options if value is not field.default}

    def _configuration(self) -> dict[str, Any]:
        """The options as JSON."""
        return {
            name: _SPELLINGS.get(str(value), value) if name == "fill_value" else value
            for name, value in self._options().items()
        }

    def _settings(self) -> Settings:
        options = self._options()
        return Settings(**{name: options[name] for name in options.keys() - {"rewritable", "unfiltered"}})

    def _compress(self, chunk: Array, *marks: str, is_filtered: bool, array_fill: Any = None) -> bytes:
        """`is_filtered` says that the chunk's numbers may not be the array's, so that no bound applies to them."""
        # Delta, Shuffle and most other filters flatten, and leave no other trace.
        is_filtered = is_filtered or (chunk.ndim == 1 and not self.unfiltered)
        samples = folded(chunk)
        if not is_storable(samples.dtype):
            # Filters can make any type, and format 2 lets no codec refuse an array.
            samples, is_filtered = np.ascontiguousarray(samples).view(f"u{math.gcd(chunk.itemsize, 8)}"), True
        parts = np.empty(0, samples.dtype.newbyteorder("=")).real.dtype
        fills = _fills(parts, [array_fill, self.fill_value])
        settings = replace(
            self._settings(),
            fill_value=None,
            channels_last=self.channels_last if samples.ndim > 1 else None,
            marks=marks if samples.dtype.isnative else (*marks, _BIG_ENDIAN_MARK),
        )
        exact = replace(settings, max_error=None, max_relative_error=None, psnr=None, bits_per_sample=None)
        if settings.is_lossless:
            return encode(samples, exact, PLACEMENT)
        if is_filtered or parts.kind == "b":
            warnings.warn(
                "voxwave codes these chunks losslessly, as their numbers may not be the array's samples."
                " If they have one axis and no filter comes before the codec, give it unfiltered=True.",
                stacklevel=1,
            )
            return encode(samples, exact, PLACEMENT)
        stored, settings = prepare(samples, settings)
        fill_bytes = np.array(fills, parts).tobytes()
        return _native.compress_chunk(stored, settings, PLACEMENT, fill_bytes, self.rewritable, samples.dtype.str)


def decompress_chunk(data: NDArray[np.uint8]) -> Array:
    """The chunk in the byte order that it had, with the axes of `folded`."""
    if _native.is_rounded(data):
        name, shape, samples = _native.decompress_rounded(data, PLACEMENT)
        dtype = np.dtype(name)
        return samples.view(dtype.newbyteorder("=")).reshape(shape_of(shape, dtype)).astype(dtype, copy=False)
    chunk = decompress(data, **PLACEMENT._asdict())
    return chunk.astype(chunk.dtype.newbyteorder(">")) if _BIG_ENDIAN_MARK in _native.describe(data).marks else chunk


def folded(chunk: Array) -> Array:
    """With as many axes as a stream can have."""
    most = _MOST_AXES - (chunk.dtype.kind == "c")
    return np.atleast_1d(chunk) if chunk.ndim <= most else chunk.reshape(-1, *chunk.shape[1 - most :])


def is_storable(dtype: np.dtype[Any]) -> bool:
    try:
        check_dtype(dtype)
    except TypeError:
        return False
    return True


def _fills(dtype: np.dtype[Any], values: Iterable[Any]) -> list[Any]:
    """Those values, or parts of complex ones, that a finite sample can equal. Others are always exact."""
    fills = []
    for value in values:
        if not isinstance(value, int | float | np.number):
            continue
        number = value.item() if isinstance(value, np.number) else value
        for part in (number.real, number.imag) if isinstance(number, complex) else (number,):
            if dtype.kind == "f":
                with np.errstate(over="ignore"):
                    fills.append(dtype.type(part))
            elif dtype.kind in "iu" and np.iinfo(dtype).min <= part <= np.iinfo(dtype).max and part == int(part):
                fills.append(dtype.type(part))
    return [fill for fill in dict.fromkeys(fills) if np.isfinite(fill)]
