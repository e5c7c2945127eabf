"""Measures whole commands on each file format, and prints a Markdown table.

`speed` sets `compress` beside the format's own library reading the file, plus our coding in memory. `memory` gives
the peaks of `compress` and `decompress`. Both repeat one volume up to the size that is asked for.
"""

import argparse
import json
import math
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from sources import SOURCES, Array, Source

TURNS = 7
# A child of this process would begin with its peak of memory.
STARTER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(status != 0)
"""


def run(*words: object) -> tuple[float, float]:
    """Its seconds, and its peak in MiB."""
    done = subprocess.run([sys.executable, "-S", "-c", STARTER, *map(str, words)], capture_output=True, text=True)
    if done.returncode or "loaded whole" in done.stderr or "in memory" in done.stderr:
        raise SystemExit(done.stderr)
    seconds, kibibytes = done.stdout.split()[-2:]
    return float(seconds), int(kibibytes) / 1024


def repeated(volume: Array, mebibytes: int, side: int) -> Array:
    """Mirrored at each face, in slices of `side` squared."""
    depth = max((mebibytes << 20) // (side * side * volume.itemsize), 1)
    volume = volume.reshape(-1, *volume.shape[-2:])[:depth, :side, :side]
    widths = [(0, wanted - own) for wanted, own in zip((depth, side, side), volume.shape, strict=True)]
    return np.pad(volume, widths, "symmetric")


def speed(binary: Path, source: Source, path: Path, threads: list[str]) -> dict[str, float]:
    stream, best = path.with_name("stream.vxw"), np.full(3, math.inf)
    for _ in range(TURNS):
        start = time.perf_counter()
        raw_bytes = source.read(path).nbytes
        reading = time.perf_counter() - start
        command = [str(binary), "bench", str(path), "--json", "--device", "cpu", "--runs", "1", *threads]
        report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        stream.unlink(missing_ok=True)
        whole, _ = run(binary, "compress", path, "-o", stream, "--device", "cpu", *threads)
        best = np.minimum(best, [reading, raw_bytes / 1e6 / report["encode_mb_per_s"], whole])
    return {"library, s": best[0], "coding, s": best[1], "command, s": best[2], "ratio": best[2] / best[:2].sum()}


def memory(binary: Path, source: Source, path: Path, threads: list[str], volume: Array) -> dict[str, float]:
    stream = path.with_name("stream.vxw")
    _, compressing = run(binary, "compress", path, "-o", stream, "--device", "cpu", *threads)
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    _, decompressing = run(binary, "decompress", stream, "-fo", path, "--device", "cpu", *threads)
    if not np.array_equal(source.read(path), volume):
        raise SystemExit(f"{path.name} has come back with other samples")
    return {"compress, MiB": compressing, "decompress, MiB": decompressing}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["speed", "memory"])
    parser.add_argument("binary", type=Path)
    parser.add_argument("volume", type=Path, help="any file that voxwave reads, of i16, u16 or f32")
    parser.add_argument("--mebibytes", type=int, default=256)
    parser.add_argument("--side", type=int, default=512)
    parser.add_argument("--threads")
    parser.add_argument("--only", nargs="+", choices=SOURCES, default=list(SOURCES))
    arguments = parser.parse_args()
    binary, threads = arguments.binary.absolute(), ["--threads", arguments.threads] if arguments.threads else []
    with tempfile.TemporaryDirectory() as scratch:
        run(binary, "convert", arguments.volume, "-o", f"{scratch}/volume.npy")
        volume = np.load(f"{scratch}/volume.npy").squeeze()
    volume = repeated(volume if volume.dtype.kind == "f" else volume.astype("i2"), arguments.mebibytes, arguments.side)
    names = [name for name in arguments.only if volume.dtype.kind != "f" or SOURCES[name].holds_floats]
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            source = SOURCES[name]
            source.write(path := Path(scratch, f"volume{source.ending}"), volume)
            if arguments.measure == "speed":
                row = speed(binary, source, path, threads)
            else:
                row = memory(binary, source, path, threads, volume)
        if name == names[0]:
            print(f"| | {' | '.join(row)} |", "| --- " * (len(row) + 1) + "|", sep="\n")
        print(f"| {name} | {' | '.join(f'{own:.3g}' for own in row.values())} |", flush=True)


if __name__ == "__main__":
    main()
