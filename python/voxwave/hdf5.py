"""An HDF5 filter. Importing this lets h5py read and write datasets that use it.

    file.create_dataset("t", data=array, chunks=(64, 64, 64), **voxwave.hdf5.Filter(max_error=0.01))

Other programs find the filter if `HDF5_PLUGIN_PATH` names the folder `PLUGIN_PATH`, which
`python -m voxwave.hdf5` prints.
"""

import ctypes
import importlib.util
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Final

from ._chunks import ChunkOptions

__all__ = ["FILTER_ID", "PLUGIN_PATH", "Filter"]

FILTER_ID: Final = 63096
"""From the range that HDF5 leaves for private use. It is not registered."""
PLUGIN_PATH: Final = str(Path(__file__).resolve().with_name("plugin"))

# As in hdf5/src/options.rs.
_NOT_REWRITABLE = 1
_HAS_FILL_VALUE = 2


class Filter(Mapping[str, Any]):
    """The arguments of `create_dataset` that choose this filter. It is lossless unless it is given a mode.

    Its options mean what they do for `voxwave.compress`, and apply to each chunk by itself. The dataset's own fill
    value is always kept. Unless `rewritable` is false, errors do not add up when HDF5 rewrites a chunk.
    """

    def __init__(
        self,
        *,
        max_error: float | None = None,
        max_relative_error: float | None = None,
        psnr: float | None = None,
        bits_per_sample: float | None = None,
        fill_value: float | None = None,
        effort: int | None = None,
        rewritable: bool = True,
    ) -> None:
        modes = dict(
            max_error=max_error, max_relative_error=max_relative_error, psnr=psnr, bits_per_sample=bits_per_sample
        )
        checked: dict[str, Any] = dict(modes, fill_value=fill_value, effort=effort)
        ChunkOptions(**checked, rewritable=rewritable)
        mode, setting = next(((own, value) for own, value in enumerate(modes.values(), 1) if value is not None), (0, 0))
        flags = _NOT_REWRITABLE * (not rewritable) | _HAS_FILL_VALUE * (fill_value is not None)
        packed = struct.pack("<IdIId", mode, setting, flags, effort or 0, fill_value or 0)
        self._arguments = {"compression": FILTER_ID, "compression_opts": struct.unpack("<7I", packed)}

    def __getitem__(self, name: str) -> Any:
        return self._arguments[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arguments)

    def __len__(self) -> int:
        return len(self._arguments)

    def __repr__(self) -> str:
        return f"<voxwave.hdf5.Filter {self._arguments['compression_opts']}>"


def _register() -> None:
    import h5py

    library = next(Path(PLUGIN_PATH).glob("*h5voxwave.*"), None)
    if library is None:
        raise ImportError(f"voxwave's HDF5 plugin is not in {PLUGIN_PATH}")
    describe = ctypes.CDLL(str(library)).H5PLget_plugin_info
    describe.restype = ctypes.c_void_p
    h5py.h5z.register_filter(describe())


if __name__ == "__main__":
    print(PLUGIN_PATH)
elif importlib.util.find_spec("h5py"):
    _register()
