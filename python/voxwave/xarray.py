"""The xarray backend `voxwave`. xarray finds it by name, and for paths that end in `.vxw`."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import xarray
from xarray.backends import AbstractDataStore, BackendArray, BackendEntrypoint, StoreBackendEntrypoint
from xarray.core import indexing

from ._lazy import LazyArray
from ._lazy import open as open_array
from ._samples import Array
from ._settings import Device

__all__ = ["VoxwaveBackend"]


class _Samples(BackendArray):
    """The stored values, or the real ones where no attribute can say how they are scaled."""

    def __init__(self, array: LazyArray) -> None:
        self._array, self.shape = array, array.shape
        self._table = array.lookup_table if array.photometric != "palette" else None
        self.dtype = np.dtype(np.float64) if len(array.scaling) > 1 else array.dtype
        if self._table is not None:
            self.dtype = self._table[1].dtype

    @property
    def is_converted(self) -> bool:
        return self._table is not None or len(self._array.scaling) > 1

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        # NumPy's rules and xarray's agree for one list of indices among slices.
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        # Beside a list, NumPy would take an integer for one, and move both axes to the front.
        kept = tuple(slice(own, own + 1 or None) if isinstance(own, int | np.integer) else own for own in key)
        values = np.asarray(self._array[kept])
        if self._table is not None:
            first, rows = self._table
            values = rows[np.clip(values.astype(np.int64) - first, 0, len(rows) - 1), 0]
        elif len(self._array.scaling) > 1:
            slopes, intercepts = (own[kept] for own in self._scaling())
            values = values * slopes + intercepts
        return values[tuple(0 if isinstance(own, int | np.integer) else slice(None) for own in key)]

    def _scaling(self) -> list[Array]:
        """The slope and the intercept of each sample, as views."""
        names = [axis.name for axis in self._array.axes]
        slices = self._array.levels[0].shape[: names.index("y" if "y" in names else "x")]
        pairs = np.reshape(self._array.scaling, (*slices, 2))
        if "z" in names:
            pairs = pairs[..., :: 2**self._array.level, :]
        rest = (None,) * (len(names) - len(slices))
        return [np.broadcast_to(pairs[(..., part, *rest)], self.shape) for part in (0, 1)]


def _attributes(stored: Mapping[str, Any]) -> dict[str, Any]:
    def value(own: Any) -> Any:
        if not isinstance(own, tuple):
            return own
        numbers = np.frombuffer(own[1], own[0]).copy()
        return numbers[0] if numbers.size == 1 else numbers

    return {name: value(own) for name, own in stored.items()}


class _Store(AbstractDataStore):
    """The variables of some files, as they are stored. Those that several have are taken from the first."""

    def __init__(self, arrays: list[LazyArray]) -> None:
        self._arrays = arrays
        self._variables: dict[str, xarray.Variable] = {}
        self._attributes: dict[str, Any] = {}
        for array in arrays:
            self._add(array)

    def _add(self, array: LazyArray) -> None:
        variables, attributes = array._file.reader().variables(array.level)
        self._attributes = _attributes(attributes) | self._attributes
        for name, dimensions, dtype, stored, values in variables:
            names, shape = [own[0] for own in dimensions], [own[1] for own in dimensions]
            own = _attributes(stored)
            if values is not None:
                data = np.frombuffer(values, dtype).copy() if isinstance(values, bytes) else np.array(values, dtype)
                # xarray turns strings of this type into NumPy's own.
                encoding = {"dtype": str} if dtype == "O" else {}
                self._variables.setdefault(name, xarray.Variable(names, data.reshape(shape), own, encoding))
                continue
            if name in self._variables:
                raise ValueError(f"{array._file.name} is not the only file with a variable named {name!r}")
            samples = _Samples(array)
            if samples.is_converted:
                own.pop("_FillValue", None)
            if dtype == "?" and samples.dtype.kind != "b":
                own["dtype"] = "bool"
            chunks = {"preferred_chunks": dict(zip(names, array.chunks, strict=True)), "source": array._file.name}
            self._variables[name] = xarray.Variable(names, indexing.LazilyIndexedArray(samples), own, chunks)

    def get_variables(self) -> dict[str, xarray.Variable]:
        return self._variables

    def get_attrs(self) -> dict[str, Any]:
        return self._attributes

    def close(self) -> None:
        for array in self._arrays:
            array.close()


class VoxwaveBackend(BackendEntrypoint):
    """Opens a `.vxw` file or URL lazily, or a folder that has one for each variable.

    Besides xarray's own options it takes `level`, `device`, `threads` and `headers`, as `voxwave.open` does.
    """

    description = "Open voxwave's .vxw files lazily, with their coordinates"

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        if not isinstance(filename_or_obj, str | os.PathLike):
            return False
        name = os.fsdecode(filename_or_obj)
        is_url = name.lower().startswith(("http://", "https://"))
        return (urlsplit(name).path if is_url else name).lower().endswith(".vxw")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        mask_and_scale: bool = True,
        decode_times: Any = True,
        concat_characters: bool = True,
        decode_coords: Any = True,
        use_cftime: bool | None = None,
        decode_timedelta: Any = None,
        level: int = 0,
        device: Device = "auto",
        threads: int | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> xarray.Dataset:
        paths = sorted(Path(filename_or_obj).glob("*.vxw")) if os.path.isdir(filename_or_obj) else [filename_or_obj]
        if not paths:
            raise FileNotFoundError(f"there is no .vxw file in {filename_or_obj}")
        arrays = [open_array(path, level=level, device=device, threads=threads, headers=headers) for path in paths]
        return StoreBackendEntrypoint().open_dataset(
            _Store(arrays),
            drop_variables=drop_variables,
            mask_and_scale=mask_and_scale,
            decode_times=decode_times,
            concat_characters=concat_characters,
            decode_coords=decode_coords,
            use_cftime=use_cftime,
            decode_timedelta=decode_timedelta,
        )
