"""Runs whole commands, makes large inputs for them, and prints Markdown tables."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# A child of this process would begin with its peak of memory.
STARTER = """
import os, sys, time
start = time.perf_counter()
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ)
os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)
seconds, counts = time.perf_counter() - start, open(f"/proc/{child}/io").read().split()
_, status, usage = os.wait4(child, 0)
print(seconds, usage.ru_maxrss / 1024, counts[1], counts[3])
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    seconds: float
    peak: float
    """In MiB."""
    bytes_read: float
    bytes_written: float


def run(*words: object, may_load: bool = False) -> Cost:
    done = subprocess.run([sys.executable, "-S", "-c", STARTER, *map(str, words)], capture_output=True, text=True)
    is_loaded = "loaded whole" in done.stderr or "in memory" in done.stderr
    if done.returncode or (is_loaded and not may_load):
        raise SystemExit(done.stderr)
    return Cost(*map(float, done.stdout.split()[-4:]))


def samples_of(binary: Path, path: Path) -> Array:
    with tempfile.TemporaryDirectory() as scratch:
        run(binary, "convert", path, "-o", f"{scratch}/volume.npy")
        return np.asarray(np.load(f"{scratch}/volume.npy").squeeze())


def repeated(volume: Array, mebibytes: int, side: int) -> Array:
    """Mirrored at each face, in slices of `side` squared."""
    depth = max((mebibytes << 20) // (side * side * volume.itemsize), 1)
    volume = volume.reshape(-1, *volume.shape[-2:])[:depth, :side, :side]
    widths = [(0, wanted - own) for wanted, own in zip((depth, side, side), volume.shape, strict=True)]
    return np.pad(volume, widths, "symmetric")


_columns: list[str] = []


def print_row(name: str, row: dict[str, float]) -> None:
    """Other columns than the last row's begin a new table."""
    if list(row) != _columns:
        _columns[:] = row
        print(f"\n| | {' | '.join(row)} |", "| --- " * (len(row) + 1) + "|", sep="\n")
    print(f"| {name} | {' | '.join(f'{own:.3g}' for own in row.values())} |", flush=True)
