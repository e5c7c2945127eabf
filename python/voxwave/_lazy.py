"""An array that is decoded only where it is indexed."""

import copy
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._axes import SPATIAL, Axis
from ._file import File
from ._indexing import Box, assign, select
from ._samples import Array, as_stored, dtype_of, shape_of, stored_view
from ._settings import Device, Placement, place
from ._writer import Writer


class LazyArray:
    """One resolution level of a `.vxw` file, as `voxwave.open` returns it.

    Indexing follows NumPy, returns a NumPy array and reads only the bricks that it touches. Threads
    can share it. A pickle holds its location, which the receiving process must be able to read.

    With mode "r+", each assignment to level 0 changes the file, wholly or not at all. A pickle is read-only.

    Attributes:
        dtype: The type of the samples.
        level: 0 for the full resolution. Level K has ceil(n / 2**K) samples along z, y and x.
        unit: That of `spacing` and `affine`: "m", "mm", "um" or None.
        scaling: The (slope, intercept) from stored to real values: none, one for the volume, or one
            for each slice of level 0. Samples are returned as stored.
        lookup_table: In place of `scaling`, the stored value of a table's first row, and the table: a
            column of real values, or three of a palette's colours.
        padding: The stored value that the source declared to be no data, or None.
        photometric: "plain", "inverted", "palette", "ycbcr", "video-ycbcr", "other-colours" or "complex".
        space: What `affine` refers to, such as "scanner" or "mni152", or None.
        ever_lossy: Whether the samples have been through lossy coding, here or before.
        channels_last: Whether the last axis holds channels.
        coder: The entropy coder's name.
        mode: "lossless", "max-error", "max-relative-error", "psnr" or "bits-per-sample".
        max_error: How far a sample of level 0 can be from its original, if the mode bounds that.
        reached_psnr, reached_max_error: What the `vq` coder has measured; otherwise None.
    """

    _writer: Writer | None = None

    def __init__(self, file: File, placement: Placement) -> None:
        reader = file.reader()
        stream = reader.describe()
        self.dtype = dtype_of(stream)
        self.level = 0
        self.unit = stream.unit
        self.scaling = tuple((slope, intercept) for slope, intercept in stream.scaling)
        self.channels_last = stream.channels_last and self.dtype.kind != "c"
        self.coder, self.mode, self.max_error = stream.coder, stream.mode, stream.max_error
        self.reached_psnr, self.reached_max_error = stream.reached_psnr, stream.reached_max_error
        self.space, self.padding, self.photometric = stream.space, stream.padding, stream.photometric
        self.ever_lossy, table = stream.ever_lossy, stream.lookup_table
        self.lookup_table = table and (table[0], np.array(table[1], np.uint16))
        self._axes = [Axis(**axis) for axis in stream.axes]
        self._file, self._placement = file, placement
        self._shapes = list(dict.fromkeys(shape_of(shape, self.dtype) for shape in reader.level_shapes()))
        self._brick, self._spacing, self._affine = stream.brick_shape, stream.spacing, stream.affine

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis, slowest first."""
        return self._shapes[self.level]

    @property
    def axes(self) -> tuple[Axis, ...]:
        """What each axis stands for, with this level's steps."""
        return tuple(
            replace(axis, step=axis.step and axis.step * 2**self.level, values=axis.values[:: 2**self.level])
            if axis.name in SPATIAL
            else axis
            for axis in self._axes[: self.ndim]
        )

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of samples."""
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        """The size of the decoded samples."""
        return self.size * self.dtype.itemsize

    @property
    def chunks(self) -> tuple[int, ...]:
        """The smallest box that holds whole bricks. Dask aligns its chunks with it."""
        frames, *spatial, channels = self._brick
        sides = [1] * self.ndim + [frames]
        sides += [side // math.gcd(side, 2**self.level) for side in spatial[-self._spatial_axes :]]
        sides = (sides + [channels] * self.channels_last)[-self.ndim :]
        return tuple(map(min, sides, self.shape))

    @property
    def levels(self) -> list["LazyArray"]:
        """Every level of the file, finest first, each smaller than the one before."""
        levels = [copy.copy(self) for _ in self._shapes]
        for number, level in enumerate(levels):
            level.level = number
        return levels

    @property
    def spacing(self) -> tuple[float, ...] | None:
        """The distances between this level's samples along z, y and x, or as many of the last as are known."""
        return (
            tuple(step * factor for step, factor in zip(self._spacing[::-1], self._factors, strict=False))[::-1] or None
        )

    @property
    def affine(self) -> NDArray[np.float64] | None:
        """The 4 x 4 matrix from this level's (x, y, z, 1) to a right-anterior-superior position, as in NIfTI."""
        return None if self._affine is None else np.array(self._affine) * np.array([*self._factors, 1.0])

    @property
    def _spatial_axes(self) -> int:
        return sum(axis.name in SPATIAL for axis in self._axes)

    @property
    def _factors(self) -> list[float]:
        """How much longer this level's steps along x, y and z are."""
        return [2.0**self.level if axis < self._spatial_axes else 1.0 for axis in range(3)]

    def __getitem__(self, key: Any) -> Any:
        return select(key, self.shape, self.chunks, self.dtype, self._read)

    def __setitem__(self, key: Any, values: Any) -> None:
        with self._writing().editing() as editor:
            boxes, holds_others = assign(key, as_stored(values, self.dtype), self.shape, self.chunks, self._read)
            patches = (([start for start, _ in box], stored_view(patch)) for box, patch in boxes)
            editor.write(patches, holds_others, self._placement)

    def compact(self) -> None:
        """Gives back the space that assignments have left unused. No sample changes."""
        with self._writing().editing() as editor:
            editor.compact(self._placement)

    def __copy__(self) -> "LazyArray":
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_writer"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The first release pickled less than is needed now.
        if "_axes" not in state:
            LazyArray.__init__(self, state["_file"], state["_placement"])
            state = {"level": state["level"]}
        self.__dict__.update(state)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        step = self.chunks[0]
        for start in range(0, len(self), step):
            yield from self[start : start + step]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("compressed samples cannot be viewed without decoding them into a copy")
        return np.asarray(self[...], dtype)

    def close(self) -> None:
        """Lets go of the file, for all levels. Indexing opens it again, but only for reading."""
        if self._writer is not None:
            self._writer.close()
        self._file.close()

    def __enter__(self) -> "LazyArray":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __dask_tokenize__(self) -> object:
        return ("voxwave", self._file.token, self.level)

    def __repr__(self) -> str:
        return f"<voxwave.LazyArray {self._file.name!r} shape={self.shape} dtype={self.dtype} level={self.level}>"

    def _writing(self) -> Writer:
        if self._writer is None:
            raise TypeError('the file is open for reading; open it with mode="r+" to change it')
        if self.level > 0:
            raise ValueError("only level 0 can be written; the others follow")
        return self._writer

    def _read(self, box: Box) -> Array:
        if self.dtype.kind == "c":
            return self._file.reader().read(self.level, [*box, (0, 2)], self._placement).view(self.dtype)[..., 0]
        return self._file.reader().read(self.level, box, self._placement).view(self.dtype)


def open(
    path_or_url: str | os.PathLike[str],
    mode: Literal["r", "r+"] = "r",
    *,
    level: int = 0,
    device: Device = "auto",
    threads: int | None = None,
    headers: Mapping[str, str] | None = None,
    discard_source: bool = False,
) -> LazyArray:
    """Opens a `.vxw` file or an HTTP(S) URL of one, and reads only its header, index and preview.

    Args:
        mode: "r+" allows assignments, and keeps other writers out until the array is closed.
        level: The resolution level; each halves z, y and x.
        device: Where regions are decoded.
        threads: The most CPU threads for one read; one per core by default.
        headers: For a URL, such as {"Authorization": "Bearer ..."}. They go to its host alone, and into pickles.
        discard_source: Lets the first assignment give up the headers and tags of the files that it was made
            from, and restoring them byte for byte. Without it, such a file does not open for writing.

    Raises:
        OSError: The file or the server cannot be read. Status 404 is a FileNotFoundError, 401 and 403 are
            a PermissionError, and there are TimeoutError and ConnectionError. A file that another writer has
            open is a BlockingIOError.
        FormatError: The file is damaged, truncated or foreign.
    """
    if mode not in ("r", "r+"):
        raise ValueError(f'the mode {mode!r} is not "r" or "r+"')
    file = File(path_or_url, headers)
    levels = LazyArray(file, place(device, threads)).levels
    if not 0 <= level < len(levels):
        raise ValueError(f"there is no level {level}: the file has levels 0 to {len(levels) - 1}")
    if mode == "r+":
        levels[level]._writer = Writer(file, discard_source)
    return levels[level]
