"""Exported HTJ2K beside OpenJPH's."""

import shutil
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np
from subject import TURNS, Array, Row, Subject


def htj2k(subject: Subject, array: Array) -> Iterator[Row]:
    """Ours is the whole command, from a .npy file to synced files. OpenJPH is timed from memory to memory."""
    source, folder = subject.scratch / "source.npy", subject.scratch / "slices"
    np.save(source, array)
    slices = [array] if array.shape[-1] == 3 else list(array.reshape(-1, *array.shape[-2:]))
    encode = partial(imagecodecs.htj2k_encode, reversible=True)
    times = []
    for _ in range(2 * TURNS):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        start = time.perf_counter()
        subject.run("convert", source, "-o", folder / "a.jph", "--threads", 1, "--device", "cpu")
        middle = time.perf_counter()
        theirs = sum(len(encode(own)) for own in slices)
        times.append([middle - start, time.perf_counter() - middle])
    ours, (own_time, their_time) = sum(map(size_of, folder.iterdir())), np.min(times, axis=0)
    yield (
        "Exported HTJ2K",
        subject.path.name,
        {"size / OpenJPH": ours / theirs, "speed / OpenJPH": their_time / own_time},
    )


def size_of(path: Path) -> int:
    return path.stat().st_size
