"""What the codecs for Zarr's two formats share."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from . import _native
from ._coding import encode
from ._samples import Array
from ._settings import Coder, Placement, Settings

# Zarr and Dask already code several chunks at a time.
PLACEMENT = Placement("cpu", threads=1)


@dataclass(frozen=True, kw_only=True)
class ChunkOptions:
    """The options of `voxwave.compress` that a codec stores. Each applies to a chunk by itself."""

    max_error: float | None = None
    max_relative_error: float | None = None
    psnr: float | None = None
    bits_per_sample: float | None = None
    fill_value: float | None = None
    coder: Coder | None = None
    effort: int | None = None
    channels_last: bool | None = None

    def __post_init__(self) -> None:
        for name, value in self._configuration().items():
            if isinstance(value, np.generic):
                object.__setattr__(self, name, value.item())
        # A wrong option is found now, before Zarr stores it, and not at the first write.
        _native.check(self._settings())

    def _configuration(self) -> dict[str, Any]:
        options = ((field.name, getattr(self, field.name)) for field in fields(ChunkOptions))
        return {name: value for name, value in options if value is not None}

    def _settings(self) -> Settings:
        return Settings(**self._configuration())

    def _compress(self, chunk: Array, *marks: str) -> bytes:
        return encode(np.atleast_1d(chunk), replace(self._settings(), marks=marks), PLACEMENT)
