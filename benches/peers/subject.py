"""The program under test, and ways to time it beside a peer."""

import json
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# A table's title, a row's name and its figures.
Row = tuple[str, str, dict[str, float]]

# The sides take turns, so that a busy neighbour slows all alike.
TURNS = 3


@dataclass
class Subject:
    """One file and the program under test."""

    binary: Path
    path: Path
    scratch: Path

    def run(self, *words: object) -> str:
        command = [str(word) for word in (self.binary, *words)]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def samples(self, path: Path | None = None) -> Array:
        self.run("convert", path or self.path, "-f", "-o", self.scratch / "samples.npy")
        return np.asarray(np.load(self.scratch / "samples.npy"))

    def compress(self, *flags: object) -> Path:
        self.run("compress", self.path, "-f", "-o", self.scratch / "stream.vxw", *flags)
        return self.scratch / "stream.vxw"

    def speeds(self, *flags: object, threads: int = 1) -> Array:
        fixed = ("--json", "--device", "cpu", "--threads", threads)
        report = json.loads(self.run("bench", self.path, *fixed, *flags))
        return np.array([report["encode_mb_per_s"], report["decode_mb_per_s"]])


def peer_speeds(encode: Callable[[Array], Any], decode: Callable[[Any], Any], parts: list[Array]) -> tuple[Array, int]:
    """MB/s both ways, and the size."""
    times = [time.perf_counter()]
    coded = [encode(part) for part in parts]
    times.append(time.perf_counter())
    for stream in coded:
        decode(stream)
    times.append(time.perf_counter())
    return np.asarray(sum(part.nbytes for part in parts) / 1e6 / np.diff(times)), sum(map(len, coded))


def speed_ratios(name: str, own: Callable[[], Array], peer: Callable[[], tuple[Array, int]]) -> dict[str, float]:
    best = np.max([[own(), peer()[0]] for _ in range(TURNS)], axis=0)
    encode, decode = best[0] / best[1]
    return {f"encode / {name}": encode, f"decode / {name}": decode}


def pictures(array: Array) -> list[Array]:
    """Unsigned slices, which is how an archive hands a volume to an image codec."""
    if array.dtype.kind == "i":
        array = (array.astype(np.int64) - array.min()).astype(f"u{array.itemsize}")
    return [array] if array.shape[-1] == 3 else list(array.reshape(-1, *array.shape[-2:]))
