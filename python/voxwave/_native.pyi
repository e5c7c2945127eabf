from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._axes import Axis
from ._settings import Placement, Settings

__version__: str

# A name, dimensions, NumPy's type, attributes, and values unless they are the stream's.
_Variable: TypeAlias = tuple[str, list[tuple[str, int]], str, dict[str, Any], bytes | list[str] | None]

class FormatError(ValueError): ...
class DeviceError(RuntimeError): ...

class Description:
    shape: list[int]
    dtype: str
    channels_last: bool
    brick_shape: list[int]
    compressed_bytes: int
    coder: str
    mode: str
    max_error: float | None
    spacing: list[float]
    unit: str | None
    affine: list[list[float]] | None
    scaling: list[list[float]]
    is_complex: bool
    axes: list[tuple[str, str | None, float | None, float, list[float], list[list[float]]]]
    space: str | None
    lookup_table: tuple[int, list[list[int]]] | None
    padding: float | None
    photometric: str
    ever_lossy: bool
    marks: list[str]

class Reader:
    name: str
    fingerprint: int
    is_downloaded: bool
    def __init__(self, location: str, is_url: bool, headers: Sequence[tuple[str, str]]) -> None: ...
    def copy_to(self, path: str) -> None: ...
    def describe(self) -> Description: ...
    def variables(self, level: int) -> tuple[list[_Variable], dict[str, Any]]: ...
    def level_shapes(self) -> list[list[int]]: ...
    def read(self, level: int, ranges: Sequence[tuple[int, int]], placement: Placement) -> NDArray[Any]: ...

def compress(array: NDArray[Any], settings: Settings, placement: Placement) -> bytes: ...
def compress_chunk(
    array: NDArray[Any], settings: Settings, placement: Placement, fills: bytes, is_rewritable: bool, type_name: str
) -> bytes: ...
def decompress_rounded(data: NDArray[np.uint8], placement: Placement) -> tuple[str, list[int], NDArray[np.uint8]]: ...
def is_rounded(data: NDArray[np.uint8]) -> bool: ...
def save(path: str, overwrite: bool, array: NDArray[Any], settings: Settings, placement: Placement) -> None: ...
def motion(
    array: NDArray[Any],
    method: str,
    block_and_range: tuple[int | None, int | None],
    axes: Sequence[Axis] | None,
    placement: Placement,
) -> NDArray[np.float32]: ...
def describe(data: NDArray[np.uint8]) -> Description: ...
def unwrap(data: NDArray[np.uint8]) -> bytes | None: ...
def decompress_into(data: NDArray[np.uint8], out: NDArray[Any], placement: Placement) -> None: ...
def check(settings: Settings) -> None: ...
def limit(name: str, value: int | None = None) -> int: ...
