"""Measures whole commands on each file format, and prints a Markdown table.

`speed` sets `compress` beside the format's own library reading the file, plus our coding in memory. `memory` gives
the peaks of `compress` and `decompress`. Both repeat one volume up to the size that is asked for.
"""

import argparse
import json
import math
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import Array, print_row, repeated, run, samples_of
from sources import SOURCES, Source

TURNS = 7


def speed(binary: Path, source: Source, path: Path, threads: list[str]) -> dict[str, float]:
    stream, best = path.with_name("stream.vxw"), np.full(3, math.inf)
    for _ in range(TURNS):
        start = time.perf_counter()
        raw_bytes = source.read(path).nbytes
        reading = time.perf_counter() - start
        command = [str(binary), "bench", str(path), "--json", "--device", "cpu", "--runs", "1", *threads]
        report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        stream.unlink(missing_ok=True)
        whole = run(binary, "compress", path, "-o", stream, "--device", "cpu", *threads).seconds
        best = np.minimum(best, [reading, raw_bytes / 1e6 / report["encode_mb_per_s"], whole])
    return {"library, s": best[0], "coding, s": best[1], "command, s": best[2], "ratio": best[2] / best[:2].sum()}


def memory(binary: Path, source: Source, path: Path, threads: list[str], volume: Array) -> dict[str, float]:
    stream = path.with_name("stream.vxw")
    compressing = run(binary, "compress", path, "-o", stream, "--device", "cpu", *threads).peak
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    decompressing = run(binary, "decompress", stream, "-fo", path, "--device", "cpu", *threads).peak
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
    volume = samples_of(binary, arguments.volume)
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
        print_row(name, row)


if __name__ == "__main__":
    main()
