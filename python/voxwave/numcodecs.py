"""The numcodecs codec `voxwave`, for Zarr's format 2. numcodecs finds it by its id, with no import."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_ndarray, ndarray_copy

from . import _native
from ._chunks import PLACEMENT, ChunkOptions
from ._coding import as_bytes, decompress

__all__ = ["Voxwave"]

# Zarr reads the decoded bytes as its own dtype, so they must keep their order.
_BIG_ENDIAN_MARK = "voxwave.big-endian"


@dataclass(frozen=True, kw_only=True)
class Voxwave(ChunkOptions, Codec):  # type: ignore[misc]
    """Stores each chunk as a `.vxw` stream, and gives it back as it lay in memory.

    The options are those of `voxwave.compress`, and apply to each chunk by itself.
    """

    codec_id = "voxwave"

    def get_config(self) -> dict[str, Any]:
        return {"id": self.codec_id, **self._configuration()}

    def encode(self, buf: Any) -> bytes:
        chunk = np.asarray(ensure_ndarray(buf))
        marks = [] if chunk.dtype.isnative else [_BIG_ENDIAN_MARK]
        return self._compress(chunk.T if np.isfortran(chunk) else chunk, *marks)

    def decode(self, buf: Any, out: Any = None) -> Any:
        stream = as_bytes(buf)
        chunk = decompress(stream, **PLACEMENT._asdict())
        if _BIG_ENDIAN_MARK in _native.describe(stream).marks:
            chunk = chunk.astype(chunk.dtype.newbyteorder(">"))
        return ndarray_copy(chunk, out)
