"""Wavelet compression of images and volumes, with the same bytes on every CPU and GPU.

>>> import numpy as np, voxwave
>>> scan = np.arange(60_000, dtype=np.uint16).reshape(6, 100, 100)
>>> np.array_equal(voxwave.decompress(voxwave.compress(scan)), scan)
True
"""

from ._axes import Axis
from ._coding import compress, decompress, save
from ._flow import derive, trace
from ._lazy import LazyArray, open
from ._motion import motion
from ._native import DeviceError, FormatError, __version__, limit

__all__ = [
    "Axis",
    "DeviceError",
    "FormatError",
    "LazyArray",
    "__version__",
    "compress",
    "decompress",
    "derive",
    "limit",
    "motion",
    "open",
    "save",
    "trace",
]
