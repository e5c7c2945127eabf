"""The numcodecs codec `voxwave`, for Zarr's format 2. numcodecs finds it by its id, with no import."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_ndarray, ndarray_copy

from ._chunks import ChunkOptions, decompress_chunk
from ._coding import as_bytes
from ._samples import Array

__all__ = ["Voxwave"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Voxwave(ChunkOptions, Codec):  # type: ignore[misc]
    """Compresses each chunk, and gives it back as it lay in memory.

    Zarr does not tell this codec the array's fill value: repeat it as `fill_value` to keep it exact.

    The options are those of `voxwave.compress`, and apply to each chunk by itself. Behind a filter
    that changes what the numbers mean, coding is lossless. There are two more options:

    Attributes:
        rewritable: Round to a fixed grid within `max_error`, so that errors do not add up when
            part of a chunk is written.
        unfiltered: Your word that no filter comes first. Without it, chunks with one axis are
            coded losslessly, as they look like a filter's output.
    """

    codec_id = "voxwave"

    def get_config(self) -> dict[str, Any]:
        return {"id": self.codec_id, **self._configuration()}

    def encode(self, buf: Any) -> bytes:
        chunk = np.asarray(ensure_ndarray(buf))
        is_filtered = _holds_bits_of_floats(chunk) and not self.unfiltered
        return self._compress(chunk.T if np.isfortran(chunk) else chunk, is_filtered=is_filtered)

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(decompress_chunk(as_bytes(buf)), out)


def _holds_bits_of_floats(chunk: Array) -> bool:
    """BitRound keeps the shape, and hands on its floats viewed as integers."""
    return chunk.dtype.kind in "iu" and isinstance(chunk.base, np.ndarray) and chunk.base.dtype.kind == "f"
