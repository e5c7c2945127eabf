"""The array-to-bytes codec `voxwave` for Zarr's format 3. Zarr finds it by name, with no import."""

import asyncio
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer

from . import _native
from ._chunks import ChunkOptions, decompress_chunk, folded, is_storable
from ._samples import Array, prepare

__all__ = ["VoxwaveCodec"]

# Not every filter declares the shape and type that it makes, and each needs them back.
_UNDECLARED_MARK = "voxwave.filtered"


@dataclass(frozen=True, kw_only=True, eq=False)
class VoxwaveCodec(ChunkOptions, ArrayBytesCodec):
    """Compresses each chunk. Pass it as `serializer`, with `compressors=None`.

    The options are those of `voxwave.compress`, and apply to each chunk by itself. Behind a filter
    that changes what the numbers mean, coding is lossless. There are two more options:

    Attributes:
        rewritable: Round to a fixed grid within `max_error`, so that errors do not add up when
            part of a chunk is written.
        unfiltered: Your word that no filter comes first. Without it, chunks with one axis are
            coded losslessly, as they look like a filter's output.
    """

    is_fixed_size = False

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "VoxwaveCodec":
        if data.get("name") != "voxwave":
            raise ValueError(f"the codec is named {data.get('name')!r}, not 'voxwave'")
        return cls(**data.get("configuration") or {})

    def to_dict(self) -> dict[str, Any]:
        return {"name": "voxwave", "configuration": self._configuration()}

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> "VoxwaveCodec":
        # Unlike `validate`, this is also called for the codecs inside a shard.
        try:
            prepare(np.empty(1, array_spec.dtype.to_native_dtype()), self._settings())
        except (TypeError, ValueError) as error:
            raise type(error)(f"voxwave: {error}") from None
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a compressed chunk depends on its samples")

    def _encode_sync(self, chunk_array: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        chunk = chunk_array.as_numpy_array()
        if chunk.shape == chunk_spec.shape and _has_declared_type(chunk, chunk_spec) and is_storable(chunk.dtype):
            data = self._compress(chunk, is_filtered=_is_converted(chunk_spec), array_fill=chunk_spec.fill_value)
        else:
            data = self._compress(chunk, _UNDECLARED_MARK, is_filtered=True)
        return chunk_spec.prototype.buffer.from_bytes(data)

    def _decode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        data = chunk_bytes.as_numpy_array()
        chunk = decompress_chunk(data)
        shape = folded(np.broadcast_to(np.empty((), chunk.dtype), chunk_spec.shape)).shape
        if chunk.shape == shape and _has_declared_type(chunk, chunk_spec):
            chunk = chunk.reshape(chunk_spec.shape)
        elif not _is_from_a_filter(data, chunk, chunk_spec):
            raise _native.FormatError(
                f"a voxwave chunk holds {chunk.dtype} of shape {chunk.shape},"
                f" not {chunk_spec.dtype.to_native_dtype()} of shape {chunk_spec.shape}"
            )
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)


def _has_declared_type(chunk: Array, spec: ArraySpec) -> bool:
    # Zarr hands over the caller's array in whichever byte order it has.
    return bool(chunk.dtype.name == spec.dtype.to_native_dtype().name)


def _is_converted(spec: ArraySpec) -> bool:
    """Whether a filter will cast decoded samples to a type that may not hold them. The fill value keeps that type."""
    own, given = np.asarray(spec.fill_value).dtype, spec.dtype.to_native_dtype()
    return own.name != given.name and not (own.kind == given.kind and np.can_cast(given, own))


def _is_from_a_filter(data: NDArray[np.uint8], chunk: Array, spec: ArraySpec) -> bool:
    if _native.is_rounded(data):
        return False
    stream = _native.describe(data)
    # Earlier versions did not mark the chunks that a filter had flattened.
    is_flattened = chunk.shape == (math.prod(spec.shape),) and _has_declared_type(chunk, spec)
    return _UNDECLARED_MARK in stream.marks or (is_flattened and stream.mode == "lossless")
