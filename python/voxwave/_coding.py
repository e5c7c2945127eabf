"""Compression and decompression of whole arrays."""

import os
from collections.abc import Sequence
from mmap import mmap
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._axes import Axes, named
from ._samples import Array, dtype_of, is_usable_in_place, prepare, shape_of, stored_view
from ._settings import Channels, Coder, Device, Placement, Settings, Transform, place

Data: TypeAlias = bytes | bytearray | memoryview | mmap | NDArray[np.uint8]


def compress(
    array: ArrayLike,
    *,
    max_error: float | None = None,
    max_relative_error: float | None = None,
    psnr: float | None = None,
    bits_per_sample: float | None = None,
    fill_value: float | None = None,
    coder: Coder | None = None,
    transform: Transform | None = None,
    channels: Channels | None = None,
    effort: int | None = None,
    code_block: Sequence[int] | None = None,
    frames_together: int | None = None,
    format_version: int | None = None,
    channels_last: bool | None = None,
    axes: Axes | None = None,
    device: Device = "auto",
    threads: int | None = None,
) -> bytes:
    """Compresses an array into the bytes of a `.vxw` file; losslessly, unless one of the four modes is given.

    Args:
        array: 1 to 8 axes, slowest first, with any strides and byte order. Do not write to it meanwhile.
        max_error: No sample moves further than this.
        max_relative_error: The same, as a share of the value range.
        psnr: At least this peak signal-to-noise ratio, in dB.
        bits_per_sample: The result is no larger than this.
        fill_value: Marks missing data. It comes back exactly, as NaN and infinities do, and no other sample takes it.
        coder: The entropy coder; `ans` by default. `vq` has a fixed rate, and needs `bits_per_sample`.
        transform: What is done along z, y and x; "auto" by default. "dct" needs a lossy mode.
        channels: Whether lossy modes take a KLT across the channels; by default where that pays.
        effort: 1 is the fastest and 4 the smallest; 2 by default. With 4, a coarse level reads
            the whole file.
        code_block: The sides of `ebcot`'s code-blocks, such as (16, 16, 16) or (64, 64).
        frames_together: The most frames of a series that are coded, and so decoded, together: from 1,
            which codes each alone, to 16.
        format_version: 1 writes a larger file on the CPU, which the first release reads; 2 by default.
        channels_last: Whether the last axis holds channels. By default it does if there are three
            or more axes and it is at most 4 long.
        axes: What each axis is, in place of `channels_last`: letters as in "tyx", names as in "time=2s,y,x",
            or `Axis` objects. They end in z, y, x or the last of these, with at most one more after x.
        device: Where the work runs. The bytes are the same everywhere.
        threads: The most CPU threads; one per core by default.

    Raises:
        TypeError: The dtype cannot be stored.
        ValueError: The array is empty, or a setting is invalid.
        DeviceError: There is no GPU, or it failed.
    """
    settings = Settings(
        max_error=max_error,
        max_relative_error=max_relative_error,
        psnr=psnr,
        bits_per_sample=bits_per_sample,
        fill_value=fill_value,
        coder=coder,
        transform=transform,
        channels=channels,
        effort=effort,
        code_block=_sides(code_block),
        frames_together=frames_together,
        format_version=format_version,
        channels_last=channels_last,
        axes=named(axes),
    )
    return encode(array, settings, place(device, threads))


def save(
    path: str | os.PathLike[str],
    array: ArrayLike,
    *,
    spacing: Sequence[float] | None = None,
    unit: str | None = None,
    affine: ArrayLike | None = None,
    space: str | None = None,
    overwrite: bool = True,
    max_error: float | None = None,
    max_relative_error: float | None = None,
    psnr: float | None = None,
    bits_per_sample: float | None = None,
    fill_value: float | None = None,
    coder: Coder | None = None,
    transform: Transform | None = None,
    channels: Channels | None = None,
    effort: int | None = None,
    code_block: Sequence[int] | None = None,
    frames_together: int | None = None,
    format_version: int | None = None,
    channels_last: bool | None = None,
    axes: Axes | None = None,
    device: Device = "auto",
    threads: int | None = None,
) -> None:
    """Compresses an array into a `.vxw` file, which appears whole or not at all.

    Args:
        spacing: The distances between samples along z, y and x, or along y and x.
        unit: That of `spacing` and `affine`: "m", "mm" or "um".
        affine: The 4 x 4 matrix from (x, y, z, 1) to a position, as in NIfTI. It implies the spacing.
        space: What the affine refers to: "scanner", "aligned", "talairach", "mni152" or "template".
        overwrite: If false, an existing file raises `FileExistsError`.

    The other arguments are those of `compress`.
    """
    if affine is not None and np.shape(affine) != (4, 4):
        raise ValueError(f"the affine has the shape {np.shape(affine)}, not (4, 4)")
    settings = Settings(
        max_error=max_error,
        max_relative_error=max_relative_error,
        psnr=psnr,
        bits_per_sample=bits_per_sample,
        fill_value=fill_value,
        coder=coder,
        transform=transform,
        channels=channels,
        effort=effort,
        code_block=_sides(code_block),
        frames_together=frames_together,
        format_version=format_version,
        channels_last=channels_last,
        axes=named(axes),
        spacing=None if spacing is None else [float(step) for step in spacing],
        unit=unit,
        space=space,
        affine=None if affine is None else np.asarray(affine, dtype=float).tolist(),
    )
    _native.save(os.fsdecode(path), overwrite, *prepare(array, settings), place(device, threads))


def decompress(data: Data, *, out: Array | None = None, device: Device = "auto", threads: int | None = None) -> Array:
    """Decodes the bytes of a `.vxw` file.

    Args:
        data: Any contiguous buffer.
        out: An array of the stored shape and dtype to fill and return, with any strides and byte
            order. Leave it alone meanwhile. After an error it may be partly written.
        device: Where the work runs. The samples are the same everywhere.
        threads: The most CPU threads; one per core by default.

    Raises:
        FormatError: The data is damaged, truncated or foreign.
        TypeError, ValueError: `out` has another dtype or shape, or is read-only.
        DeviceError: There is no GPU, or it failed.
    """
    stream, placement = as_bytes(data), place(device, threads)
    try:
        description = _native.describe(stream)
    except _native.FormatError:
        if (inner := _native.unwrap(stream)) is None:
            raise
        return decompress(inner, out=out, device=device, threads=threads)
    dtype = dtype_of(description)
    shape = shape_of(description.shape, dtype)
    if out is None:
        out = np.empty(shape, dtype)
    elif not isinstance(out, np.ndarray) or out.dtype.newbyteorder("=") != dtype:
        raise TypeError(f"out must be an array of {dtype}, not {getattr(out, 'dtype', type(out).__name__)}")
    elif out.shape != shape:
        raise ValueError(f"the stored shape is {shape}, but out has {out.shape}")
    elif not out.flags.writeable:
        raise ValueError("out is read-only")
    elif not is_usable_in_place(out) or _may_overlap_itself(out) or np.may_share_memory(out, stream):
        out[...] = decompress(stream, device=device, threads=threads)
        return out
    _native.decompress_into(stream, stored_view(np.asarray(out)), placement)
    return out


def encode(array: ArrayLike, settings: Settings, placement: Placement) -> bytes:
    return _native.compress(*prepare(array, settings), placement)


def as_bytes(data: Data) -> NDArray[np.uint8]:
    return np.frombuffer(data, np.uint8)


def _sides(code_block: Sequence[int] | None) -> str | None:
    return None if code_block is None else "x".join(map(str, code_block))


def _may_overlap_itself(array: Array) -> bool:
    reach = array.itemsize
    for stride, length in sorted(zip(map(abs, array.strides), array.shape, strict=True)):
        if length > 1 and stride < reach:
            return True
        reach += stride * (length - 1)
    return False
