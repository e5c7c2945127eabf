"""The HDF5 filter beside hdf5plugin's, through h5py, in files that stay in memory."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

import h5py
import hdf5plugin
import numpy as np
from subject import TURNS, Array, Row, Subject

from voxwave.hdf5 import Filter


def truncating(array: Array, bound: float) -> Mapping[str, Any]:
    """Blosc2 has no bound, but can keep so many bits of each mantissa as meet one."""
    bits = math.ceil(math.floor(math.log2(np.abs(array).max())) - math.log2(bound))
    dropped = max(np.finfo(array.dtype).nmant - bits, 0)
    return {"data": (array.view(f"u{array.itemsize}") >> dropped << dropped).view(array.dtype)} | dict(
        hdf5plugin.Blosc2(cname="zstd", clevel=5, filters=hdf5plugin.Blosc2.SHUFFLE)
    )


def filters(subject: Subject, array: Array) -> Iterator[Row]:
    chunks = tuple(min(side, 64 if array.ndim - axis <= 3 else 1) for axis, side in enumerate(array.shape))
    for share in (1e-2, 1e-3, 1e-4):
        bound = share * float(np.ptp(array))
        sides: dict[str, Mapping[str, Any]] = {
            "ours": Filter(max_error=bound, rewritable=False),
            "rewritable": Filter(max_error=bound),
            "Blosc2": truncating(array, bound),
            "zfp": hdf5plugin.Zfp(accuracy=bound),
            "SZ3": hdf5plugin.SZ3(absolute=bound),
        }
        with h5py.File("memory", "w", driver="core", backing_store=False, rdcc_nbytes=0) as file:
            for name, options in sides.items():
                file.create_dataset(name, chunks=chunks, **{"data": array, **options})
            size, seconds = {name: file[name].id.get_storage_size() for name in sides}, dict.fromkeys(sides, math.inf)
            for name in [*sides] * 2 * TURNS:
                start = time.perf_counter()
                found = file[name][...]
                seconds[name] = min(seconds[name], time.perf_counter() - start)
                if not np.abs(found.astype(float) - array).max() <= bound * (1.001 if name == "SZ3" else 1):
                    raise SystemExit(f"{name} has broken the bound {bound} on {subject.path.name}")
        row = {f"size / {name}": size["ours"] / size[name] for name in ["Blosc2", "zfp", "SZ3"]}
        row |= {f"decode / {name}": seconds[name] / seconds["ours"] for name in ["zfp", "SZ3"]}
        row |= {"rewritable: size / SZ3": size["rewritable"] / size["SZ3"]}
        row |= {"rewritable: decode / zfp": seconds["zfp"] / seconds["rewritable"]}
        yield "HDF5 filters", f"{subject.path.name} at {share:g}", row
