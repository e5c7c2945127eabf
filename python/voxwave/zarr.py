"""The array-to-bytes codec `voxwave` for Zarr's format 3. Zarr finds it by name, with no import."""

import asyncio
from dataclasses import dataclass
from typing import Any

import numpy as np
from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer

from ._chunks import PLACEMENT, ChunkOptions
from ._coding import decompress
from ._samples import prepare

__all__ = ["VoxwaveCodec"]


@dataclass(frozen=True, kw_only=True)
class VoxwaveCodec(ChunkOptions, ArrayBytesCodec):
    """Stores each chunk as a `.vxw` stream. Pass it as `serializer`, with `compressors=None`.

    The options are those of `voxwave.compress`, and apply to each chunk by itself.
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
        prepare(np.empty(1, array_spec.dtype.to_native_dtype()), self._settings())
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a compressed chunk depends on its samples")

    def _encode_sync(self, chunk_array: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        # Zarr may hand over the caller's array, whose type it has not always converted.
        chunk = chunk_array.as_numpy_array().astype(chunk_spec.dtype.to_native_dtype(), copy=False)
        return chunk_spec.prototype.buffer.from_bytes(self._compress(chunk))

    def _decode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        chunk = np.empty(chunk_spec.shape, chunk_spec.dtype.to_native_dtype())
        decompress(chunk_bytes.as_numpy_array(), out=np.atleast_1d(chunk), **PLACEMENT._asdict())
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)
